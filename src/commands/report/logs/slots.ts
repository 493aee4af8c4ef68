import { MAX_CHANNELS } from "../../../protocol/band-plan.js";
import type { SlotOutcome } from "../../../station/events.js";
import type { LogRecord } from "./records.js";
import type { RowLayout } from "./spool.js";

export const OUTCOMES: readonly SlotOutcome[] = [
  "sent",
  "delivered",
  "missed",
  "busy",
  "limited",
  "silent",
  "late",
  "void",
];

/** What the report keeps of a slot event. A number that the log does not give is NaN. */
export interface Slot {
  readonly slot: number;
  readonly startMs: number;
  readonly channel: number;
  readonly outcome: SlotOutcome;
  readonly isLocked: boolean;
  /** Whether a burst was sent or heard. The next six are its own. */
  readonly hasBurst: boolean;
  readonly isBodyLost: boolean;
  readonly runId: number;
  readonly burstCount: number;
  readonly burstStartMs: number;
  readonly burstEndMs: number;
  readonly payloadBytes: number;
  readonly sensedFromMs: number;
  readonly sensedUntilMs: number;
  /** One bit for each channel from `firstSensed` on. */
  readonly firstSensed: number;
  readonly sensedBits: number;
  readonly busyBits: number;
}

const [LOCKED, BURST, BODY_LOST] = [8, 16, 32];
const SENSED_BITS = 30;
const FARTHEST_MS = 1e13;

export const SLOT_LAYOUT: RowLayout<Slot> = {
  write: (row) => [
    OUTCOMES.indexOf(row.outcome) +
      (row.isLocked ? LOCKED : 0) +
      (row.hasBurst ? BURST : 0) +
      (row.isBodyLost ? BODY_LOST : 0),
    row.slot,
    row.startMs,
    row.channel,
    row.runId,
    row.burstCount,
    row.burstStartMs,
    row.burstEndMs,
    row.payloadBytes,
    row.sensedFromMs,
    row.sensedUntilMs,
    row.firstSensed,
    row.sensedBits,
    row.busyBits,
  ],
  read(next) {
    const state = next();
    return {
      outcome: OUTCOMES[state % LOCKED]!,
      isLocked: (state & LOCKED) !== 0,
      hasBurst: (state & BURST) !== 0,
      isBodyLost: (state & BODY_LOST) !== 0,
      slot: next(),
      startMs: next(),
      channel: next(),
      runId: next(),
      burstCount: next(),
      burstStartMs: next(),
      burstEndMs: next(),
      payloadBytes: next(),
      sensedFromMs: next(),
      sensedUntilMs: next(),
      firstSensed: next(),
      sensedBits: next(),
      busyBits: next(),
    };
  },
};

type Fields = Readonly<Record<string, unknown>>;

export const numberOf = (value: unknown): number =>
  typeof value === "number" && Math.abs(value) < FARTHEST_MS ? value : NaN;
export const channelOf = (value: unknown): number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < MAX_CHANNELS
    ? (value as number)
    : NaN;
const fieldsOf = (value: unknown): Fields | undefined =>
  typeof value === "object" && value !== null ? (value as Fields) : undefined;
const listOf = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);

/** Undefined if the event is malformed. */
export function slotIn(record: LogRecord, isLocked: boolean): Slot | undefined {
  const [slot, startMs, outcome] = [
    numberOf(record.slot),
    numberOf(record.startMs),
    record.outcome as SlotOutcome,
  ];
  if (!(slot >= 0) || Number.isNaN(startMs) || !OUTCOMES.includes(outcome)) return undefined;
  const sensed = listOf(record.sensed);
  let lowest = Infinity;
  for (const each of sensed) lowest = Math.min(lowest, channelOf(fieldsOf(each)?.channel));
  const firstSensed = Math.max(lowest, (channelOf(record.channel) || 0) - SENSED_BITS / 2);
  let [sensedBits, busyBits] = [0, 0];
  for (const each of sensed) {
    const bit = channelOf(fieldsOf(each)?.channel) - firstSensed;
    if (!(bit >= 0 && bit < SENSED_BITS)) continue;
    sensedBits |= 1 << bit;
    if ((each as Fields).busy === true) busyBits |= 1 << bit;
  }

  const burst = fieldsOf(record.burst ?? record.delivery);
  return {
    outcome,
    isLocked,
    hasBurst: burst !== undefined || outcome === "sent" || outcome === "delivered",
    isBodyLost: burst?.bodyLost === true,
    slot,
    startMs,
    channel: channelOf(burst?.channel ?? record.channel),
    runId: numberOf(burst?.runId),
    burstCount: numberOf(burst?.burstCount),
    burstStartMs: numberOf(burst?.startMs),
    burstEndMs: numberOf(burst?.endMs),
    payloadBytes: numberOf(burst?.payloadBytes ?? record.payloadBytes) || 0,
    sensedFromMs: numberOf(listOf(record.sensedMs)[0]),
    sensedUntilMs: numberOf(listOf(record.sensedMs)[1]),
    firstSensed,
    sensedBits,
    busyBits,
  };
}

/** Calls `visit` for each channel that the slot judged. */
export function forEachVerdict(slot: Slot, visit: (channel: number, isBusy: boolean) => void): void {
  for (let bit = 0; slot.sensedBits >> bit !== 0; bit++) {
    if ((slot.sensedBits >> bit) & 1) visit(slot.firstSensed + bit, ((slot.busyBits >> bit) & 1) === 1);
  }
}
