import type { RadioProfile } from "./profile.js";

/** Interleaved signed I, Q, as wide as the profile's `sampleBits` says. Full scale is 128 or 32768. */
export type RadioSamples = Int8Array | Int16Array;
export type AnyRadio = Radio<RadioSamples>;

/** Consecutive samples, all taken at one tuning. */
export interface SampleBlock<Samples extends RadioSamples = Int8Array> {
  /** The radio reuses the memory at the next `read`. */
  readonly samples: Samples;
  /** When the first sample reached the antenna, estimated from the sample count. */
  readonly startMs: number;
  /** Samples were lost between the previous block of this `listen` and this one. */
  readonly afterGap: boolean;
}

export interface Transmission<Samples extends RadioSamples = Int8Array> {
  /** At the radio's sample rate. */
  readonly samples: Samples;
  readonly centreHz: number;
  /** When the first sample should leave. */
  readonly startMs: number;
  /** Past this time the radio does not start at all. */
  readonly latestStartMs: number;
  /** With `canStream`: pieces that follow without a gap. The radio has copied each before it asks for the next. */
  readonly rest?: Iterator<Samples>;
  /** With `rest`: told when the first sample left, while the others are still to come. */
  readonly onStart?: (startedMs: number) => void;
}

/** `late`: nothing was sent. `underrun`: it went out with holes, or was cut short. */
export type TransmitResult =
  { readonly outcome: "sent" | "underrun"; readonly startedMs: number } | { readonly outcome: "late" };

/**
 * A front end: 8-bit, half duplex and without timestamps, unless its profile says more.
 * Make one call at a time; only `close` may interrupt another.
 * A failing device rejects with a `SassError` of kind `radio`, and must then be closed and opened again.
 */
export interface Radio<Samples extends RadioSamples = Int8Array> {
  readonly profile: RadioProfile;

  /** Opens the device and applies every setting. The transmitter is off afterwards. */
  open(): Promise<void>;

  /**
   * Tunes and starts the sample stream, each only if need be. Later reads return nothing that the retune
   * made stale. With the tuning unchanged and the stream running it costs nothing and loses nothing.
   * Given `untilMs`, a radio with `turnLatencyMs` starts a new stream so that a block arrives just before then.
   */
  listen(centreHz: number, untilMs?: number): Promise<void>;

  /** The samples that have arrived, waiting for some until the deadline; `undefined` if none came. */
  read(deadlineMs: number): Promise<SampleBlock<Samples> | undefined>;

  /** Stops the stream. `intact` is false if the device dropped samples since it started. */
  stopListening(): Promise<{ readonly intact: boolean }>;

  /**
   * Sends one burst, after `stopListening` unless the radio is full duplex. However it ends, the radio has
   * been told to leave transmit mode.
   */
  transmit(transmission: Transmission<Samples>): Promise<TransmitResult>;

  /** Whether `calibrate` must come before a burst at this tuning. Nothing else may calibrate on the air. */
  needsCalibration?(centreHz: number): boolean;

  /** Radiates for up to the profile's `calibrationMs`, so it is called only when and where a burst may be sent. */
  calibrate?(centreHz: number): Promise<void>;

  /** Turns everything off and frees the device. Safe in any state, and more than once. */
  close(): Promise<void>;
}
