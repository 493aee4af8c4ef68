import { z } from "zod";
import { MAX_CHANNELS, MAX_SLOT_MS } from "../../../protocol/band-plan.js";
import type { LogRecord } from "./records.js";
import { channelOf, numberOf, type Slot, SLOT_LAYOUT, slotIn } from "./slots.js";
import { type RowLayout, type Spool, Table } from "./spool.js";

export type Role = "bs" | "rx" | "pu";

/** A primary user going on, or with an `endMs` going off. */
export interface Edge {
  readonly user: number;
  readonly channel: number;
  readonly startMs: number;
  readonly endMs: number;
}

const EDGE_LAYOUT: RowLayout<Edge> = {
  write: ({ user, channel, startMs, endMs }) => [user, channel, startMs, endMs],
  read: (next) => ({ user: next(), channel: next(), startMs: next(), endMs: next() }),
};

/** A lock with the slots that its search took, or with NaN the loss of one. */
const LOCK_LAYOUT: RowLayout<{ readonly slot: number; readonly searchSlots: number }> = {
  write: ({ slot, searchSlots }) => [slot, searchSlots],
  read: (next) => ({ slot: next(), searchSlots: next() }),
};

const LONGEST_TEXT = 200;
const maybe = <Schema extends z.ZodType>(schema: Schema): z.ZodCatch<z.ZodOptional<Schema>> =>
  schema.optional().catch(undefined);
const text = maybe(z.string().transform((whole) => whole.slice(0, LONGEST_TEXT)));
const channel = z
  .int()
  .min(0)
  .max(MAX_CHANNELS - 1);
const periodMs = z.number().min(1).max(1e9).optional();

/** A field that is wrong counts as absent: older logs lack some of these too. */
const START_SCHEMA = z.object({
  role: maybe(z.enum(["bs", "rx", "pu"])),
  radio: text,
  strategy: text,
  tuning: text,
  fit: maybe(z.enum(["pad", "downsize"])),
  networkId: maybe(z.number()),
  slotMs: maybe(z.number().min(1).max(MAX_SLOT_MS)),
  channelCount: maybe(z.int().min(1).max(MAX_CHANNELS)),
  centresHz: maybe(z.array(z.number()).min(1).max(MAX_CHANNELS)),
  widthHz: maybe(z.number().positive()),
  seed: maybe(z.number()),
  users: maybe(
    z.array(
      z.object({
        kind: z.enum(["steady", "bursty", "replay"]),
        channel,
        busyMs: periodMs,
        meanIdleMs: periodMs,
      }),
    ),
  ),
});

/** What one process logged between its start and its end. Its times are those of its own clock. */
export class Run {
  name = "";
  readonly slots: Table<Slot>;
  readonly edges: Table<Edge>;
  readonly locks: Table<{ readonly slot: number; readonly searchSlots: number }>;
  /** Of the bursts that it sent or heard, each with its place in the order in which they first came. */
  readonly runIds = new Map<number, number>();
  readonly start: z.output<typeof START_SCHEMA>;
  readonly hasStart: boolean;
  role: Role | undefined;
  hasSummary = false;
  firstMs = Infinity;
  lastMs = -Infinity;
  firstSlot = NaN;
  lastSlot = -1;
  /** What to add to one of its times to get its machine's wall clock, to within a slot. */
  wallOffsetMs = NaN;
  private highestChannel = 0;
  private isLocked: boolean;

  constructor(
    readonly log: string,
    readonly host: string,
    readonly pid: number,
    first: LogRecord,
    spool: Spool,
  ) {
    this.slots = new Table(spool, SLOT_LAYOUT);
    this.edges = new Table(spool, EDGE_LAYOUT);
    this.locks = new Table(spool, LOCK_LAYOUT);
    this.hasStart = first.event === "start";
    this.start = START_SCHEMA.parse(this.hasStart ? first : {});
    this.role = this.start.role;
    // A log that was rotated begins in mid-run.
    this.isLocked = !this.hasStart;
  }

  get slotMs(): number {
    return (
      this.start.slotMs ??
      (Math.round((this.lastMs - this.firstMs) / (this.lastSlot - this.firstSlot)) || 200)
    );
  }

  get endMs(): number {
    return this.role === "pu" ? this.lastMs : this.lastMs + this.slotMs;
  }

  get channelCount(): number {
    return Math.max(this.start.centresHz?.length ?? this.start.channelCount ?? 0, this.highestChannel + 1);
  }

  /** Returns false for a record that should have been of use and was not. */
  take(record: LogRecord): boolean {
    switch (record.event) {
      case "slot":
        return this.takeSlot(record);
      case "pu-on":
      case "pu-off":
        return this.takeEdge(record);
      case "lock":
      case "unlock":
        this.isLocked = record.event === "lock";
        this.locks.add({
          slot: numberOf(record.slot),
          searchSlots: this.isLocked ? numberOf(record.searchSlots) || 0 : NaN,
        });
        return true;
      case "summary":
        this.hasSummary = true;
        if (this.role === "pu") this.noteTime(numberOf(record.endMs), record);
        if (this.role === "pu" && this.hasStart) this.noteTime(numberOf(record.startMs), record);
    }
    return true;
  }

  /** Takes over the part of the same run that another file holds. */
  join(later: Run): void {
    this.slots.join(later.slots);
    this.edges.join(later.edges);
    this.locks.join(later.locks);
    for (const runId of later.runIds.keys()) this.noteRunId(runId);
    this.role ??= later.role;
    this.highestChannel = Math.max(this.highestChannel, later.highestChannel);
    [this.lastMs, this.lastSlot, this.hasSummary] = [later.lastMs, later.lastSlot, later.hasSummary];
  }

  flush(): void {
    for (const table of [this.slots, this.edges, this.locks]) table.flush();
  }

  private takeSlot(record: LogRecord): boolean {
    const row = slotIn(record, this.isLocked);
    if (row === undefined) return false;
    this.slots.add(row);
    this.noteRunId(row.runId);
    if (row.channel > this.highestChannel) this.highestChannel = row.channel;
    const { slot, startMs, outcome } = row;
    if (this.lastSlot < 0) this.firstSlot = slot;
    this.lastSlot = slot;
    this.noteTime(startMs, record);
    if (outcome === "delivered" || outcome === "missed") this.role ??= "rx";
    if (outcome === "sent" || outcome === "limited" || outcome === "silent") this.role ??= "bs";
    return true;
  }

  private takeEdge(record: LogRecord): boolean {
    const [channel, startMs, endMs] = [
      channelOf(record.channel),
      numberOf(record.startMs),
      numberOf(record.endMs),
    ];
    const isOff = record.event === "pu-off";
    if (Number.isNaN(channel + startMs) || (isOff && !(endMs >= startMs))) return false;
    this.role ??= "pu";
    this.edges.add({ user: channelOf(record.user) || 0, channel, startMs, endMs: isOff ? endMs : NaN });
    this.highestChannel = Math.max(this.highestChannel, channel);
    this.noteTime(isOff ? endMs : startMs, record);
    return true;
  }

  private noteTime(timeMs: number, record: LogRecord): void {
    if (Number.isNaN(timeMs)) return;
    if (Number.isNaN(this.wallOffsetMs)) this.wallOffsetMs = numberOf(record.time) - timeMs;
    this.firstMs = Math.min(this.firstMs, timeMs);
    this.lastMs = Math.max(this.lastMs, timeMs);
  }

  private noteRunId(runId: number): void {
    if (!Number.isNaN(runId) && !this.runIds.has(runId)) this.runIds.set(runId, this.runIds.size);
  }
}
