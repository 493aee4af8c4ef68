import type { BurstQuality } from "../../waveforms/waveform.js";

export interface Delivery extends Partial<BurstQuality> {
  readonly channel: number;
  readonly snrDb: number;
  readonly levelDbfs: number;
  readonly carrierOffsetHz: number;
  /** The carrier offset as the difference between the two crystals. */
  readonly ppm: number;
  readonly payloadBytes: number;
}

export interface ReceiverSlotFields {
  readonly delivery?: Delivery;
  /** The receiver's belief in each of the frame's phases, summing to 1, if the strategy keeps one. */
  readonly weights?: readonly number[];
}

export type ReceiverEvent =
  | { readonly event: "lock"; readonly slot: number; readonly searchSlots: number; readonly ppm?: number }
  | { readonly event: "unlock"; readonly slot: number; readonly reason: string }
  | { readonly event: "plan-mismatch"; readonly message: string }
  /** A burst with a good CRC that was not used. */
  | { readonly event: "burst-ignored"; readonly reason: string };
