import type { ByteSource } from "./byte-source.js";
import type { Recording, RecordingOptions } from "./recording.js";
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
  /** True if `source` joins pieces of the file, so that its positions are not the file's. */
  readonly isJoined?: boolean;
  readonly metadata?: Recording["metadata"];
}

/** A kind of file that says more of its samples than its name does. */
export interface FileFormat {
  /** The file to open in place of the one named, where a recording is several files. */
  pathFor?(path: string): string | undefined;
  /** `start` is the file's first 512 bytes. */
  recognises(start: Buffer, path: string): boolean;
  /** It takes over the source if it returns. `options.format` is set only if the user named one. */
  layoutOf(source: ByteSource, options: RecordingOptions): Promise<Layout>;
}

export function rawLayout(source: ByteSource, startByte = 0): Layout {
  return { source, startByte, endByte: source.size };
}
