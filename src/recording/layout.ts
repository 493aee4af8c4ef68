import type { ByteSource } from "./byte-source.js";
import type { Recording } from "./recording.js";
import type { SampleFormat } from "./sample-format.js";

/** What a file's name or header says of its samples. */
export interface Description {
  readonly format?: SampleFormat;
  readonly sampleRateHz?: number;
  readonly frequencyHz?: number;
  readonly startTime?: Date;
}

/** A run of samples without a retune or a gap. */
export interface Capture {
  readonly firstSample: number;
  /** Bytes just before it that are not samples. */
  readonly headerBytes?: number;
  readonly frequencyHz?: number;
  /** Two ways to say when it began: in samples of the original stream, and in seconds from any fixed time. */
  readonly globalIndex?: number;
  readonly clockS?: number;
}

/** Where in a source the samples lie. */
export interface Layout extends Description {
  readonly source: ByteSource;
  readonly startByte: number;
  /** Infinity for a pipe. */
  readonly endByte: number;
  readonly captures?: readonly Capture[];
  readonly metadata?: Recording["metadata"];
}
