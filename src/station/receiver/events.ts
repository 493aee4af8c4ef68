import type { BurstQuality } from "../../waveforms/waveform.js";

export interface Delivery extends BurstQuality {
  readonly channel: number;
  /** Those of its beacon. */
  readonly runId: number;
  readonly burstCount: number;
  /** Of its first sample, on the station's clock. */
  readonly startMs: number;
  /** The carrier offset as the difference between the two crystals. */
  readonly ppm: number;
  readonly payloadBytes: number;
}

export interface ReceiverSlotFields {
  /** In a slot that is `missed`, it is a beacon whose body was lost. */
  readonly delivery?: Delivery;
  /** The receiver's belief in each of the frame's phases, summing to 1, if the strategy keeps one. */
  readonly weights?: readonly number[];
}

export type ReceiverEvent =
  | { readonly event: "lock"; readonly slot: number; readonly searchSlots: number; readonly ppm?: number }
  | { readonly event: "unlock"; readonly slot: number; readonly reason: string }
  | { readonly event: "plan-mismatch"; readonly message: string }
  /** Bursts are heard `ppm` too high, which the receiver corrects. `suggestedPpm` is the setting that would. */
  | {
      readonly event: "crystal-offset";
      readonly ppm: number;
      readonly suggestedPpm: number;
      readonly message: string;
    }
  /** Preambles are heard, and nothing comes of them. */
  | {
      readonly event: "bursts-unusable";
      readonly cause: "headers" | "bodies" | "off-channel";
      readonly message: string;
    }
  /** Beacons are heard without their bodies. */
  | ({ readonly event: "too-weak"; readonly message: string } & Pick<
      BurstQuality,
      "mode" | "snrDb" | "readableMode"
    >)
  | {
      readonly event: "two-base-stations";
      readonly runId: number;
      readonly otherRunId: number;
      readonly message: string;
    }
  /** A burst with a good CRC that was not used. */
  | { readonly event: "burst-ignored"; readonly reason: string };
