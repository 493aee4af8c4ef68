export interface RecordingOptions {
  /** `cu8`, `cs8`, `cs16`, `cf32`, or a complex SigMF datatype. Each of these three wins over the file. */
  readonly format?: string;
  readonly sampleRateHz?: number;
  /** Of the first capture; later ones keep their distance from it. */
  readonly frequencyHz?: number;
  readonly onWarning: (message: string) => void;
}

export interface RecordingBlock {
  /** Interleaved I, Q with full scale at 1. The memory is reused for the next block. */
  readonly samples: Float32Array;
  readonly firstSample: number;
  readonly frequencyHz?: number;
  /** True for the first block, and after each retune or gap. */
  readonly startsSegment: boolean;
  /** Since the first sample, gaps included. */
  readonly timeS: number;
}

export interface Recording {
  readonly sampleRateHz: number;
  readonly frequencyHz?: number;
  /** The frequencies of its captures, each once. */
  readonly tuningsHz: readonly (number | undefined)[];
  readonly startTime?: Date;
  /** Unknown for a pipe. */
  readonly sampleCount?: number;
  /** The SigMF datatype of the samples on disk. */
  readonly datatype: string;
  /** The file that holds the samples, and the bytes before the first of them. Absent for a pipe, or if they are in pieces. */
  readonly dataset?: { readonly path: string; readonly headerBytes: number };
  /** The whole of a SigMF recording's metadata. */
  readonly metadata?: { readonly global: Readonly<Record<string, unknown>>; readonly [key: string]: unknown };
  /** A file can be gone through again, one pass at a time; a pipe only once. */
  blocks(): AsyncIterable<RecordingBlock>;
  close(): Promise<void>;
}
