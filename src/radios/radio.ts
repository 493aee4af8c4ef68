import type { RadioProfile } from "./profile.js";

/** Consecutive samples, all taken at one tuning. */
export interface SampleBlock {
  /** Interleaved signed 8-bit I, Q. The radio reuses the memory at the next `read`. */
  readonly samples: Int8Array;
  /** When the first sample reached the antenna, estimated from the sample count. */
  readonly startMs: number;
  /** Samples were lost between the previous block of this `listen` and this one. */
  readonly afterGap: boolean;
}

export interface Transmission {
  /** Interleaved signed 8-bit I, Q at the radio's sample rate. */
  readonly samples: Int8Array;
  readonly centreHz: number;
  /** When the first sample should leave. */
  readonly startMs: number;
  /** Past this time the radio does not start at all. */
  readonly latestStartMs: number;
}

/** `late`: nothing was sent. `underrun`: it went out with holes, or was cut short. */
export type TransmitResult =
  { readonly outcome: "sent" | "underrun"; readonly startedMs: number } | { readonly outcome: "late" };

/**
 * A half-duplex front end without timestamps. Make one call at a time; only `close` may interrupt another.
 * A failing device rejects with a `SassError` of kind `radio`, and must then be closed and opened again.
 */
export interface Radio {
  readonly profile: RadioProfile;

  /** Opens the device and applies every setting. The transmitter is off afterwards. */
  open(): Promise<void>;

  /**
   * Tunes and starts the sample stream, each only if need be. Later reads return nothing that the retune
   * made stale. With the tuning unchanged and the stream running it costs nothing and loses nothing.
   */
  listen(centreHz: number): Promise<void>;

  /** The samples that have arrived, waiting for some until the deadline; `undefined` if none came. */
  read(deadlineMs: number): Promise<SampleBlock | undefined>;

  /** Stops the stream. `intact` is false if the device dropped samples since it started. */
  stopListening(): Promise<{ readonly intact: boolean }>;

  /** Sends one burst, after `stopListening`. However it ends, the radio has been told to leave transmit mode. */
  transmit(transmission: Transmission): Promise<TransmitResult>;

  /** Turns everything off and frees the device. Safe in any state, and more than once. */
  close(): Promise<void>;
}
