import { rmSync, writeFileSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { messageOf, SassError } from "../runtime/errors.js";
import type { Samples } from "../runtime/samples.js";
import { about } from "./messages.js";
import { MetadataFile } from "./metadata-file.js";
import { formatOf, sampleBytes, type WritableFormat } from "./sample-bytes.js";
import { sampleFormat } from "./sample-format.js";
import { type SigmfAnnotation, type SigmfCapture, type SigmfGlobal, sigmfPaths } from "./sigmf-metadata.js";
import { WriteQueue } from "./write-queue.js";

export interface SigmfWriterOptions extends Pick<SigmfGlobal, "sampleRateHz" | "hardware" | "extraGlobal"> {
  /** Of samples. The recording stops there. */
  readonly maxBytes: number;
  readonly onWarning: (message: string) => void;
}

export interface BlockPlace extends Pick<SigmfCapture, "extraCapture"> {
  readonly frequencyHz: number;
  /** On any clock that all blocks share. */
  readonly startMs: number;
  /** A change of frequency, or a dropped block, starts one too. */
  readonly startsSegment: boolean;
}

const QUEUE_BYTES = 16 * 2 ** 20;
/** Captures and annotations are held in memory. */
const MAX_ENTRIES = 200_000;
const SAVE_INTERVAL_MS = 1000;
/** Metadata is saved less often as it grows, so that its cost stays the same. */
const SAVE_INTERVAL_MS_AN_ENTRY = 0.5;

/** Records samples as a SigMF pair, in the type of the first. A slow or failing disk costs samples, never time. */
export class SigmfWriter {
  private readonly queue = new WriteQueue(QUEUE_BYTES);
  private format: WritableFormat | undefined;
  private bytesASample = 2;
  private acceptedSamples = 0;
  private writtenBytes = 0;
  private droppedSamples = 0;
  private origin: { readonly startMs: number; readonly wallMs: number } | undefined;
  private isAfterDrop = false;
  private isStopped = false;
  private hasFailed = false;
  private nextSaveMs = 0;
  private draining: Promise<void> | undefined;
  private saving: Promise<void> | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly dataPath: string,
    private readonly data: Promise<FileHandle>,
    private readonly metadata: MetadataFile,
    private readonly options: SigmfWriterOptions,
  ) {
    // A failure is reported where the file is used.
    data.catch(() => undefined);
  }

  /**
   * `path` is either file of the pair, or their stem. It refuses to replace a file.
   * It is synchronous, since a virtual clock would run on while it waited.
   */
  static create(path: string, options: SigmfWriterOptions): SigmfWriter {
    const { metaPath, dataPath } = sigmfPaths(path);
    const metadata = new MetadataFile(metaPath, { ...options, datatype: "ci8" });
    let claimed = false;
    try {
      writeFileSync(dataPath, "", { flag: "wx" });
      claimed = true;
      metadata.create();
      return new SigmfWriter(dataPath, open(dataPath, "r+"), metadata, options);
    } catch (error) {
      if (claimed) rmSync(dataPath, { force: true });
      const { code, path: failedPath = path } = error as NodeJS.ErrnoException;
      const text =
        code === "EEXIST"
          ? "it exists already. Remove it, or record under another name."
          : `cannot record there (${messageOf(error)}). Choose a folder that you can write to.`;
      throw new SassError("usage", about(failedPath, text));
    }
  }

  /** Copies the samples. Returns the index of the first in the file, or `undefined` if they were dropped. */
  write(samples: Samples, place: BlockPlace): number | undefined {
    if (this.isStopped || samples.length === 0) return undefined;
    this.format ??= this.adopt(formatOf(samples));
    const roomSamples = Math.floor(this.options.maxBytes / this.bytesASample) - this.acceptedSamples;
    const kept = samples.subarray(0, 2 * Math.max(0, roomSamples));
    if (kept.length < samples.length) this.stop(`it reached its limit of ${this.options.maxBytes} bytes`);
    if (kept.length === 0) return undefined;
    if (!this.queue.push(sampleBytes(kept, this.format))) {
      if (this.droppedSamples === 0)
        this.warn("the disk is not keeping up, so the recording will have gaps.");
      this.droppedSamples += kept.length / 2;
      this.isAfterDrop = true;
      return undefined;
    }

    const firstSample = this.acceptedSamples;
    const isRetuned = place.frequencyHz !== this.metadata.captures.at(-1)?.frequencyHz;
    if (place.startsSegment || isRetuned || this.isAfterDrop) this.startCapture(place, kept.length / 2);
    this.isAfterDrop = false;
    this.acceptedSamples += kept.length / 2;
    this.draining ??= this.drain();
    return firstSample;
  }

  /** In any order. What reaches past the end of the recording is cut there. */
  annotate(annotation: SigmfAnnotation): void {
    const { startSample, sampleCount } = annotation;
    if (!(startSample < this.acceptedSamples && sampleCount > 0)) return;
    if (this.metadata.entryCount >= MAX_ENTRIES) return;
    this.metadata.annotations.push(annotation);
    this.stopIfCrowded();
  }

  /** Writes what is queued, and the metadata. Failures are warnings. */
  close(): Promise<void> {
    this.isStopped = true;
    return (this.closing ??= this.finish());
  }

  private adopt(format: WritableFormat): WritableFormat {
    const { datatype, sampleBytes } = sampleFormat(format)!;
    this.bytesASample = sampleBytes;
    this.metadata.global = { ...this.metadata.global, datatype };
    return format;
  }

  private startCapture({ frequencyHz, startMs, extraCapture }: BlockPlace, sampleCount: number): void {
    const samplesPerMs = this.options.sampleRateHz / 1e3;
    this.origin ??= { startMs, wallMs: Date.now() - sampleCount / samplesPerMs };
    const sinceOriginMs = startMs - this.origin.startMs;
    const previous = this.metadata.captures.at(-1);
    const leftOutSamples = previous === undefined ? 0 : previous.globalIndex! - previous.startSample;
    this.metadata.captures.push({
      startSample: this.acceptedSamples,
      frequencyHz,
      extraCapture,
      time: new Date(this.origin.wallMs + sinceOriginMs),
      // Timestamps jitter, but captures must not overlap.
      globalIndex: Math.max(Math.round(sinceOriginMs * samplesPerMs), this.acceptedSamples + leftOutSamples),
    });
    this.stopIfCrowded();
  }

  private stopIfCrowded(): void {
    if (this.metadata.entryCount >= MAX_ENTRIES) this.stop(`it has ${MAX_ENTRIES} captures and annotations`);
  }

  private async drain(): Promise<void> {
    try {
      while (!this.queue.isEmpty) {
        const { bytesWritten } = await (await this.data).write(this.queue.peek());
        this.queue.drop(bytesWritten);
        this.writtenBytes += bytesWritten;
        if (performance.now() >= this.nextSaveMs) this.saving ??= this.saveInPassing();
      }
    } catch (error) {
      this.hasFailed = true;
      this.stop(`writing failed (${messageOf(error)})`);
      await this.saving;
      await this.saveLast();
    }
    this.draining = undefined;
  }

  /** So that a process that is killed leaves metadata for all but its last moments. */
  private async saveInPassing(): Promise<void> {
    const intervalMs = Math.max(SAVE_INTERVAL_MS, SAVE_INTERVAL_MS_AN_ENTRY * this.metadata.entryCount);
    this.nextSaveMs = performance.now() + intervalMs;
    // If it fails the previous version stands, and the last save reports what is still wrong then.
    await this.metadata.save(Math.floor(this.writtenBytes / this.bytesASample)).catch(() => undefined);
    this.saving = undefined;
  }

  /** On a full disk, the newest samples give way to the metadata, without which the others are of no use. */
  private async saveLast(): Promise<void> {
    const saveWithin = async (byteCount: number): Promise<void> => {
      const sampleCount = Math.max(0, Math.floor(byteCount / this.bytesASample));
      await (await this.data).truncate(this.bytesASample * sampleCount);
      await this.metadata.save(sampleCount);
    };
    try {
      await saveWithin(this.writtenBytes).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOSPC" && error.code !== "EDQUOT") throw error;
        if (!this.hasFailed) this.warn("the disk is full, so the last samples make room for the metadata.");
        return saveWithin(this.writtenBytes - this.metadata.estimatedBytes);
      });
    } catch (error) {
      this.warn(`its metadata is incomplete, since it could not be saved (${messageOf(error)}).`);
    }
  }

  private async finish(): Promise<void> {
    await this.draining;
    await this.saving;
    if (!this.hasFailed) await this.saveLast();
    await this.data
      .then((file) => file.close())
      .catch((error: unknown) => this.warn(`closing failed (${messageOf(error)}).`));
    if (this.droppedSamples > 0) this.warn(`${this.droppedSamples} samples were left out in all.`);
  }

  private stop(cause: string): void {
    this.isStopped = true;
    this.warn(`the recording has stopped: ${cause}.`);
  }

  private warn(text: string): void {
    this.options.onWarning(about(this.dataPath, text));
  }
}
