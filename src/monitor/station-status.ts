import type { BandPlan } from "../protocol/band-plan.js";
import { type Clock, systemClock } from "../runtime/clock.js";
import { printable } from "../runtime/printable.js";
import type { Delivery, SlotEvent, StationEvent } from "../station/events.js";
import { describeEvent } from "./log-events.js";
import { RATE_WINDOW_SLOTS, ratesOver } from "./rates.js";
import type { ChannelStatus, Counters, Dropped, FileStatus, Notice, RecentSlot } from "./snapshot.js";
import type { StationState, StatusSnapshot } from "./snapshot.js";

export interface StationStatusOptions {
  readonly name: string;
  readonly role: "bs" | "rx";
  readonly plan: BandPlan;
  readonly radio: string;
  readonly dropped?: () => Dropped;
  readonly clock?: Clock;
}

const KEPT = { slots: 200, weightRows: 16, files: 8, messages: 5, notices: 6, messageBytes: 200 };
const MOST_WEIGHT_GROUPS = 64;
/** Longer than the gap between the ends of two default slots, and short enough for a health probe. */
const LONGEST_WAIT_FOR_PAUSE_MS = 400;
/** The slot loop counts as stopped when it has been quiet for both of these. */
const STALL = { slots: 5, ms: 3000 };

/** What a station has done, kept in bounded memory for the page, the metrics and the final summary. */
export class StationStatus {
  private readonly options: StationStatusOptions;
  private readonly clock: Clock;
  private readonly startMs: number;
  private readonly counters: Omit<Counters, "droppedLogLines" | "droppedMessages"> = {
    ...{ slots: 0, sent: 0, delivered: 0, missed: 0, busy: 0, limited: 0, silent: 0, late: 0, void: 0 },
    ...{ payloadBytes: 0, messages: 0, messagesLost: 0, filesDone: 0, filesFailed: 0 },
    ...{ locks: 0, unlocks: 0, radioFaults: 0, planMismatches: 0, burstsIgnored: 0, phaseMoves: 0 },
  };
  private readonly limitedBy: Record<string, number> = {};
  private readonly ignoredBecause: Record<string, number> = {};
  private readonly channels: ChannelStatus[];
  private readonly recentSlots: RecentSlot[] = [];
  private readonly messages: string[] = [];
  private files: FileStatus[] = [];
  private notices: Notice[] = [];
  private weightHistory: number[][] = [];
  private weights: readonly number[] | undefined;
  private lastSlotMs: number | undefined;
  private lastDelivery: Delivery | undefined;
  private spectrum: SlotEvent["spectrum"];
  private suggestedPpm: number | undefined;
  private radioFault: string | undefined;
  private pause: { reached: Promise<void>; reach: () => void } | undefined;
  private lock: { slot: number; searchSlots: number } | undefined;

  constructor(options: StationStatusOptions) {
    this.options = options;
    this.clock = options.clock ?? systemClock;
    this.startMs = this.clock.nowMs();
    this.channels = options.plan.centresHz.map((centreHz) => ({ centreHz, sensedSlots: 0, busySlots: 0 }));
  }

  handle(event: StationEvent): void {
    if (event.event === "slot") return this.handleSlot(event);
    const counters = this.counters;
    switch (event.event) {
      case "lock":
        counters.locks++;
        this.lock = event;
        break;
      case "unlock":
        counters.unlocks++;
        this.lock = undefined;
        this.weightHistory = [];
        break;
      case "radio-fault":
        counters.radioFaults++;
        this.radioFault = printable(event.message);
        break;
      case "radio-recovered":
        this.radioFault = undefined;
        break;
      case "plan-mismatch":
        counters.planMismatches++;
        break;
      case "burst-ignored":
        counters.burstsIgnored++;
        tally(this.ignoredBecause, event.reason);
        break;
      case "crystal-offset":
        this.suggestedPpm = event.suggestedPpm;
        break;
      case "phase-moved":
        counters.phaseMoves++;
        break;
      case "traffic":
        for (const { channel, ...traffic } of event.channels) {
          this.channels[channel] = { ...this.channels[channel]!, traffic };
        }
        return;
      case "messages-lost":
        counters.messagesLost += event.count;
        return;
      case "file-progress": {
        const { name, fraction, sizeBytes, remainingS } = event;
        return this.updateFile({ name, state: "receiving", fraction, sizeBytes, remainingS });
      }
      case "file-done":
        counters.filesDone++;
        return this.updateFile({ name: event.name, state: "done", fraction: 1, sizeBytes: event.sizeBytes });
      case "file-failed":
        counters.filesFailed++;
        this.updateFile({ name: event.name, state: "failed", fraction: 0 });
        break;
    }
    this.notice(event);
  }

  /** A line or datagram that the receiver passed on. */
  message(bytes: Uint8Array): void {
    this.counters.messages++;
    const ellipsis = bytes.length > KEPT.messageBytes ? "…" : "";
    keepLatest(this.messages, printable(bytes.subarray(0, KEPT.messageBytes)) + ellipsis, KEPT.messages);
  }

  /**
   * Resolves when other work is least likely to make a slot late. A base station's burst has only milliseconds
   * in which to start, and the end of a slot is furthest from that.
   */
  async nextPause(): Promise<void> {
    if (this.state() !== "running") return;
    if (this.pause === undefined) {
      let reach = (): void => {};
      const reached = new Promise<void>((resolve) => {
        const timer = setTimeout(() => reach(), LONGEST_WAIT_FOR_PAUSE_MS);
        reach = (): void => {
          clearTimeout(timer);
          this.pause = undefined;
          // The slot loop goes first, to start its retune.
          setImmediate(resolve);
        };
      });
      this.pause = { reached, reach };
    }
    await this.pause.reached;
  }

  summary(): Counters {
    const dropped = this.options.dropped?.();
    return {
      ...this.counters,
      droppedLogLines: dropped?.logLines ?? 0,
      droppedMessages: dropped?.messages ?? 0,
    };
  }

  snapshot(): StatusSnapshot {
    const { name, role, radio, plan } = this.options;
    const state = this.state();
    const lockSlot = this.lock?.slot;
    return {
      ...{ name, role, radio, plan, state },
      healthy: state === "running" || state === "searching" || state === "locked",
      radioFault: this.radioFault,
      uptimeS: Math.round(this.clock.nowMs() - this.startMs) / 1e3,
      counters: this.summary(),
      limitedBy: { ...this.limitedBy },
      ignoredBecause: { ...this.ignoredBecause },
      ...ratesOver(this.recentSlots.slice(-RATE_WINDOW_SLOTS)),
      lastDelivery: this.lastDelivery,
      suggestedPpm: this.suggestedPpm,
      spectrum: this.spectrum,
      searchSlots: this.lock?.searchSlots,
      weights: this.weights,
      weightHistory: [...this.weightHistory],
      channels: [...this.channels],
      recentSlots: this.recentSlots.map((slot) => (slot.slot === lockSlot ? { ...slot, lock: true } : slot)),
      files: [...this.files],
      messages: [...this.messages],
      notices: [...this.notices],
    };
  }

  private state(): StationState {
    const { role, plan } = this.options;
    if (this.radioFault !== undefined) return "radio-fault";
    if (this.lastSlotMs === undefined) return "starting";
    if (this.clock.nowMs() - this.lastSlotMs > Math.max(STALL.ms, STALL.slots * plan.slotMs))
      return "stalled";
    if (role === "bs") return "running";
    return this.lock === undefined ? "searching" : "locked";
  }

  private handleSlot(event: SlotEvent): void {
    const { slot, channel, outcome, sensed, payloadBytes, limit, delivery, weights } = event;
    this.spectrum = event.spectrum ?? this.spectrum;
    this.lastSlotMs = this.clock.nowMs();
    this.pause?.reach();
    this.counters.slots++;
    this.counters[outcome]++;
    this.counters.payloadBytes += payloadBytes ?? delivery?.payloadBytes ?? 0;
    if (limit !== undefined) tally(this.limitedBy, limit);
    this.lastDelivery = delivery ?? this.lastDelivery;
    for (const { channel: index, ...reading } of sensed) {
      const before = this.channels[index];
      if (before === undefined) continue;
      const busySlots = before.busySlots + Number(reading.busy);
      this.channels[index] = { ...before, sensedSlots: before.sensedSlots + 1, busySlots, reading };
    }
    const busyChannels = sensed.filter(({ busy }) => busy).map((reading) => reading.channel);
    keepLatest(
      this.recentSlots,
      { slot, channel, outcome, busyChannels, sensedCount: sensed.length },
      KEPT.slots,
    );
    if (weights === undefined) return;
    this.weights = weights;
    // The history stops at the lock, so that the collapse stays in view.
    if (slot <= (this.lock?.slot ?? slot)) keepLatest(this.weightHistory, grouped(weights), KEPT.weightRows);
  }

  private updateFile(update: FileStatus): void {
    const file = { ...update, name: printable(update.name) };
    const index = this.files.findIndex(({ name }) => name === file.name);
    this.files = index >= 0 ? this.files.with(index, file) : [...this.files, file].slice(-KEPT.files);
  }

  /** A repeated notice moves to the end, so that it does not push the others out. */
  private notice(event: StationEvent): void {
    const text = printable(describeEvent(event).sentence);
    const others = this.notices.filter((notice) => notice.text !== text);
    this.notices = [...others, { time: new Date().toISOString(), event: event.event, text }].slice(
      -KEPT.notices,
    );
  }
}

function keepLatest<Item>(items: Item[], item: Item, count: number): void {
  if (items.push(item) > count) items.shift();
}

function tally(counts: Record<string, number>, key: string): void {
  counts[key] = (counts[key] ?? 0) + 1;
}

function grouped(weights: readonly number[]): number[] {
  const groupSize = Math.ceil(weights.length / MOST_WEIGHT_GROUPS);
  return Array.from({ length: Math.ceil(weights.length / groupSize) }, (_, group) =>
    weights.slice(group * groupSize, (group + 1) * groupSize).reduce((sum, weight) => sum + weight, 0),
  );
}
