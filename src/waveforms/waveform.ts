import type { Samples } from "../runtime/samples.js";

/** A way to turn bytes into samples and back. Every `widthHz` is that of the plan's channels. */
export interface Waveform {
  /** Its folder of native/, which a station compiles before its first slot. */
  readonly nativeLibrary?: string;
  /** From the most robust to the fastest. */
  readonly modes: readonly Mode[];
  /** From a burst's start until `receiving` is sure to be true. */
  acquisitionMs(widthHz: number): number;
  /** How far from a channel's centre the demodulator finds a carrier. */
  pullInHz(widthHz: number): number;
  /** One demodulator reads all the modes. Undefined if none of them fits this rate and width. */
  createDemodulator(options: DemodulatorOptions): WaveformDemodulator | undefined;
}

export interface Mode {
  readonly name: string;
  readonly description?: string;
  /** Where 10 % of full bursts are lost in white noise, with the noise taken in the channel's width. */
  snrDb(widthHz: number): number;
  /** The part of the channel that a burst fills, and that a radio must pass. */
  occupiedHz(widthHz: number): number;
  durationMs(byteCount: number, widthHz: number): number;
  /** The most bytes whose burst lasts no longer than this, which may be Infinity; 0 if none fits. */
  capacityBytes(durationMs: number, widthHz: number): number;
  /** One burst, with its peaks just under full scale. `allocate` gives the array, and so chooses the type. */
  modulate<T extends Samples>(bytes: Uint8Array, placement: Placement, allocate: (length: number) => T): T;
}

export interface Placement {
  readonly sampleRateHz: number;
  /** Of the channel's centre from the centre of the samples. */
  readonly offsetHz: number;
  readonly widthHz: number;
}

export interface DemodulatorOptions extends Omit<Placement, "offsetHz"> {
  /** Channels may overlap; a burst still comes out only once. `reset` is called before the first samples. */
  readonly offsetsHz: readonly number[];
}

export type StageCounts = Readonly<Record<"detected" | "headerValid" | "crcValid", number>>;

/** Finds and decodes the bursts on some channels of a stream. Its caller has checked the arguments. */
export interface WaveformDemodulator {
  /** Whether a valid header has been heard whose burst has not ended. */
  readonly receiving: boolean;
  /** How many bursts passed each stage: preamble, header, CRC. They outlast a reset and `close`. */
  readonly counters: StageCounts;
  /** A burst comes out within 2.5 ms of samples after its end. */
  push(samples: Samples): ReceivedBurst[];
  /** Decodes what is left at the end of a stream, or before a gap. The count of samples goes on. */
  flush(): ReceivedBurst[];
  /** Forgets all samples and counts from 0 again. */
  reset(offsetsHz: readonly number[]): void;
  close(): void;
}

export interface BurstQuality {
  readonly mode: string;
  /** With the noise taken in the band that the mode occupies. For `gmsk` that is Es/N0, in 125 kHz. */
  readonly snrDb: number;
  readonly levelDbfs: number;
  /** From the channel's centre. */
  readonly carrierOffsetHz: number;
  /** How much more white noise the mode could bear. */
  readonly marginDb?: number;
  /** The rms spread of the echoes, and the largest Doppler shift that would fade as fast. */
  readonly delaySpreadUs?: number;
  readonly fadingHz?: number;
  /** At most 256 equalised symbols as interleaved I and Q, with a mean power of 1. */
  readonly constellation?: readonly number[];
  /** Only the beacon was read, so `bytes` holds no more. `readableMode` is the fastest that would have done. */
  readonly bodyLost?: boolean;
  readonly readableMode?: string;
}

export interface ReceivedBurst extends BurstQuality {
  readonly bytes: Uint8Array;
  /** Into `offsetsHz`. */
  readonly offsetIndex: number;
  /** Where the burst begins, in samples since the last reset. */
  readonly startSample: number;
  readonly sampleCount: number;
}
