import type { PayloadEvent } from "../payload/events.js";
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
  /** Once for each outage, with its cause. */
  | { readonly event: "radio-fault"; readonly message: string }
  | { readonly event: "radio-recovered"; readonly outageMs: number }
  | PayloadEvent;

export type StationListener = (event: StationEvent) => void;
