export type Range = readonly [lowest: number, highest: number];

/** What a radio can do, known before it is opened. Times are budgets, from the libraries' documented behaviour. */
export interface RadioProfile {
  /** A name for logs and recordings. */
  readonly kind: string;
  readonly canTransmit: boolean;
  /** False where a retune cannot be placed in the sample stream. */
  readonly canHop: boolean;
  readonly frequencyRangeHz: Range;
  readonly sampleRateHz: number;
  /** The part of the sample rate that the filters pass. */
  readonly usableBandwidthHz: number;
  /** From `listen` on a new frequency to the first good sample at the antenna. */
  readonly retuneMs: number;
  /** The longest that a sample waits in the device's buffers before `read` sees it. */
  readonly latencyMs: number;
  /** From `stopListening` to the earliest start of a burst. */
  readonly turnaroundMs: number;
  /** Every rate that it could be set to. */
  readonly sampleRatesHz?: readonly Range[];
  /** The crystal's error that it was told of, and corrects. */
  readonly correctedPpm?: number;
  /** False for a simulation, which may transmit without being told to. */
  readonly radiates?: boolean;
  /** How much longer than its burst it is in transmit mode. */
  readonly keyingMs?: number;
  /** It ends a block where `listen` is told to. The newest sample is then at most this much older. */
  readonly turnLatencyMs?: number;
  /** How long after its acknowledgement each start of a stream takes effect. The other times include it. */
  readonly startDelayMs?: number;
  /** It can send a transmission's `rest`. */
  readonly canStream?: boolean;
  /** 8 unless given. With 16 it gives and takes `Int16Array`. */
  readonly sampleBits?: 8 | 16;
  /** It goes on listening while it transmits. */
  readonly fullDuplex?: boolean;
  /** Its own clock starts a burst on time or not at all. `transmit` must be called `turnaroundMs` before. */
  readonly timedBursts?: boolean;
  /** Its retunes are slow or costly, so one tuning for the whole plan is better where that fits. */
  readonly prefersSpan?: boolean;
  /** The longest that `calibrate` radiates. */
  readonly calibrationMs?: number;
}

export function radiates(profile: RadioProfile): boolean {
  return profile.radiates ?? profile.kind !== "mock";
}

/** Unless the profile says otherwise, a HackRF's: 48 KiB of flush, and two control transfers. */
export function keyingMs(profile: RadioProfile): number {
  return profile.keyingMs ?? (24_576 / profile.sampleRateHz) * 1e3 + 2;
}

export function isWithin(value: number, ranges: readonly Range[]): boolean {
  return ranges.some(([lowest, highest]) => value >= lowest && value <= highest);
}
