import type { PayloadEvent } from "../payload/events.js";
import type { WindowSpectrum } from "../sensing/detector.js";
import type { ChannelTraffic } from "./base/traffic.js";
import type { ReceiverEvent, ReceiverSlotFields } from "./receiver/events.js";

export type { Delivery } from "./receiver/events.js";

/** What the detector made of one channel. Levels are dB relative to full scale. */
export interface SensedChannel {
  readonly channel: number;
  readonly busy: boolean;
  readonly energyDb: number;
  readonly thresholdDb: number;
}

/**
 * - `sent`: a burst went out. `delivered`: one was received. `missed`: a receiver heard none.
 * - `busy`: a primary user holds the channel. `limited`: a limit forbade the burst.
 * - `silent`: the channel was free, but transmitting is not enabled.
 * - `late`: the slot's deadline had passed. `void`: the radio failed or lost samples.
 */
export type SlotOutcome = "sent" | "delivered" | "missed" | "busy" | "limited" | "silent" | "late" | "void";

export type VoidCause = "radio-fault" | "overrun" | "underrun" | "no-fresh-samples";

/** `runId` and `burstCount` are those of its beacon. The times are of its first and last sample. */
export interface SentBurst {
  readonly runId: number;
  readonly burstCount: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly mode: string;
}

export interface SlotEvent extends ReceiverSlotFields {
  readonly event: "slot";
  /** Slots since this station started. */
  readonly slot: number;
  /** When the slot began, on the station's clock. */
  readonly startMs: number;
  /** Index into the plan's channels; absent while a receiver listens to all at once. */
  readonly channel?: number;
  readonly outcome: SlotOutcome;
  readonly sensed: readonly SensedChannel[];
  /** The stretch of samples behind `sensed`, and their spectrum. */
  readonly sensedMs?: readonly [fromMs: number, untilMs: number];
  readonly spectrum?: WindowSpectrum;
  /** Base station: what went on the air, whole or not. */
  readonly burst?: SentBurst;
  /** Base station: bytes of payload sent, and how long after its deadline the burst started. */
  readonly payloadBytes?: number;
  readonly startErrorMs?: number;
  /** Base station: the limit that kept the slot silent. */
  readonly limit?: string;
  /** Base station: what made the slot void. */
  readonly cause?: VoidCause;
}

export type StationEvent =
  | SlotEvent
  | ReceiverEvent
  /** Another base station kept our phase. `phase` is now the position in the sequence of slot 0. */
  | { readonly event: "phase-moved"; readonly slot: number; readonly phase: number; readonly message: string }
  /** Every five seconds, once a base station has seen a primary user. */
  | { readonly event: "traffic"; readonly channels: readonly ChannelTraffic[]; readonly message: string }
  /** Once for each outage, with its cause. */
  | { readonly event: "radio-fault"; readonly message: string }
  | { readonly event: "radio-recovered"; readonly outageMs: number }
  | PayloadEvent;

export type StationListener = (event: StationEvent) => void;
