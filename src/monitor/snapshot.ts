import type { BandPlan } from "../protocol/band-plan.js";
import type { WindowSpectrum } from "../sensing/detector.js";
import type { ChannelTraffic } from "../station/base/traffic.js";
import type { Delivery, SensedChannel, SlotOutcome } from "../station/events.js";

/** A base station is `running`; a receiver is `searching` or `locked`. */
export type StationState = "starting" | "running" | "searching" | "locked" | "radio-fault" | "stalled";

/** What a slow or closed reader never got, and what a base station had no room for. */
export interface Dropped {
  readonly logLines: number;
  readonly messages: number;
}

/** Since the start. The log's `summary` has these fields, and an outcome's count of slots under its name. */
export interface Counters extends Record<SlotOutcome, number> {
  slots: number;
  payloadBytes: number;
  messages: number;
  messagesLost: number;
  filesDone: number;
  filesFailed: number;
  locks: number;
  unlocks: number;
  radioFaults: number;
  planMismatches: number;
  burstsIgnored: number;
  phaseMoves: number;
  droppedLogLines: number;
  droppedMessages: number;
}

export interface RecentSlot {
  readonly slot: number;
  readonly channel?: number;
  readonly outcome: SlotOutcome;
  readonly busyChannels: readonly number[];
  readonly sensedCount: number;
  /** The receiver locked in this slot. */
  readonly lock?: true;
}

export interface ChannelStatus {
  readonly centreHz: number;
  readonly sensedSlots: number;
  readonly busySlots: number;
  /** The latest reading. */
  readonly reading?: Omit<SensedChannel, "channel">;
  /** What a base station has learnt of the primary user, once it has seen one. */
  readonly traffic?: Omit<ChannelTraffic, "channel">;
}

export interface FileStatus {
  readonly name: string;
  readonly state: "receiving" | "done" | "failed";
  readonly fraction: number;
  readonly sizeBytes?: number;
  readonly remainingS?: number;
}

export interface Notice {
  /** RFC 3339. */
  readonly time: string;
  readonly event: string;
  readonly text: string;
}

/** One station in /status.json. */
export interface StatusSnapshot {
  readonly name: string;
  readonly role: "bs" | "rx";
  readonly radio: string;
  readonly plan: BandPlan;
  readonly state: StationState;
  readonly healthy: boolean;
  /** The cause, while the radio is out. */
  readonly radioFault?: string;
  readonly uptimeS: number;
  readonly counters: Counters;
  readonly limitedBy: Readonly<Record<string, number>>;
  readonly ignoredBecause: Readonly<Record<string, number>>;
  /** Over the latest slots: the share with a burst, and the share free of primary users, 1 − PU. */
  readonly deliveryRate?: number;
  readonly freeRate?: number;
  readonly lastDelivery?: Delivery;
  /** The `--ppm` that would cancel a large difference between the crystals. */
  readonly suggestedPpm?: number;
  readonly spectrum?: WindowSpectrum;
  /** How many slots the latest search took. */
  readonly searchSlots?: number;
  readonly weights?: readonly number[];
  /** The weights in each of the last slots of the latest search, oldest first; many phases are summed in groups. */
  readonly weightHistory: readonly (readonly number[])[];
  readonly channels: readonly ChannelStatus[];
  readonly recentSlots: readonly RecentSlot[];
  readonly files: readonly FileStatus[];
  /** The latest ones, cut short and made printable. */
  readonly messages: readonly string[];
  readonly notices: readonly Notice[];
}
