import { statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Recording } from "../../recording/open-recording.js";
import { sampleFormat } from "../../recording/sample-format.js";
import {
  annotationFields,
  captureFields,
  type Fields,
  globalFields,
  metadataText,
  sigmfPaths,
} from "../../recording/sigmf-metadata.js";
import type { BusyInterval } from "../../sensing/channel-track.js";
import { refuse } from "../../options/mistakes.js";
import type { CaptureBlock, Report, Warn } from "./capture.js";
import type { OutputFile } from "../../io/output-file.js";

/** They are held in memory, to be sorted. */
const MOST_ANNOTATIONS = 1_000_000;
/** These describe the file of samples, and are worked out afresh. */
const DATASET_FIELDS = ["core:dataset", "core:trailing_bytes", "core:metadata_only"];
const START = "core:sample_start";

/** SigMF metadata for the recording: what it had, and an annotation for each busy interval. */
export class Annotations implements Report {
  private readonly intervals: BusyInterval[] = [];
  private readonly tuningsHz = new Map<number, number>();
  private readonly sampleBytes: number;
  /** The index of the file's first sample, where a recording is one part of a longer one. */
  private readonly offset: number;
  private leftOutCount = 0;

  constructor(
    private readonly file: OutputFile,
    private readonly recording: Recording,
    private readonly warn: Warn,
  ) {
    const { datatype, dataset, metadata } = recording;
    const firstCaptureStart = Number(this.listed("captures")[0]?.[START] ?? 0);
    this.offset = Math.min(Number(metadata?.global["core:offset"] ?? 0), firstCaptureStart);
    this.sampleBytes =
      sampleFormat(datatype)?.sampleBytes ?? refuse(`--sigmf: SigMF has no name for ${datatype} samples.`);
    if (dataset !== undefined && dirname(resolve(dataset.path)) !== dirname(file.path)) {
      warn(`Keep ${basename(file.path)} in one folder with ${basename(dataset.path)}: SigMF looks there.`);
    }
  }

  addSamples({ startsRun, firstSample, tunedHz }: CaptureBlock): void {
    if (startsRun) this.tuningsHz.set(firstSample, tunedHz);
  }

  addIntervals(intervals: readonly BusyInterval[]): void {
    for (const interval of intervals) {
      if (this.intervals.length < MOST_ANNOTATIONS) this.intervals.push(interval);
      else this.leftOutCount++;
    }
  }

  async finish(): Promise<void> {
    if (this.leftOutCount > 0) {
      this.warn(
        `The last ${this.leftOutCount} intervals have no annotation. Raise --merge-gap or --min-snr.`,
      );
    }
    const captures = this.captures();
    const head = { ...this.recording.metadata, global: this.global(captures) };
    await this.file.write(metadataText(head, captures, this.annotations()));
  }

  private global(captures: readonly Fields[]): Fields {
    const { metadata, datatype, sampleRateHz, dataset, sampleCount = 0 } = this.recording;
    const kept = Object.entries(metadata?.global ?? {}).filter(([key]) => !DATASET_FIELDS.includes(key));
    const fields = {
      ...globalFields({ datatype, sampleRateHz, extraGlobal: Object.fromEntries(kept) }),
      // Whoever made the recording is still its recorder.
      "core:recorder": metadata?.global["core:recorder"],
    };
    if (dataset === undefined) return { ...fields, "core:metadata_only": true };
    if (resolve(dataset.path) === sigmfPaths(this.file.path).dataPath) return fields;
    const headerBytes = captures.reduce((sum, capture) => sum + Number(capture["core:header_bytes"] ?? 0), 0);
    const trailingBytes = statSync(dataset.path).size - headerBytes - sampleCount * this.sampleBytes;
    return {
      ...fields,
      "core:dataset": basename(dataset.path),
      "core:trailing_bytes": trailingBytes > 0 ? trailingBytes : undefined,
      // An archive's checksum is of its member, not of the whole file.
      ...(headerBytes + trailingBytes > 0 &&
        !metadata?.global["core:dataset"] && { "core:sha512": undefined }),
    };
  }

  private captures(): Fields[] {
    const { frequencyHz, startTime, dataset } = this.recording;
    const listed = this.listed("captures");
    const captures =
      listed.length > 0 ? listed : [captureFields({ startSample: this.offset, time: startTime })];
    return captures.map((capture, index) => {
      const tunedHz = this.tuningsHz.get(Number(capture[START]) - this.offset);
      return {
        ...capture,
        ...(frequencyHz !== undefined && tunedHz !== undefined && { "core:frequency": tunedHz }),
        ...(index === 0 && dataset?.headerBytes && { "core:header_bytes": dataset.headerBytes }),
      };
    });
  }

  /** Those that the recording had and the new ones, in one order. */
  private *annotations(): Generator<Fields> {
    const earlier = this.listed("annotations");
    let next = 0;
    for (const interval of this.intervals.sort((one, other) => one.startSample - other.startSample)) {
      const { sampleCount, frequencyHz, widthHz, snrDb } = interval;
      const startSample = interval.startSample + this.offset;
      while (next < earlier.length && Number(earlier[next]![START]) <= startSample) yield earlier[next++]!;
      const band = { lowHz: frequencyHz - widthHz / 2, highHz: frequencyHz + widthHz / 2 };
      const comment = `SNR ${snrDb.toFixed(1)} dB`;
      const fields = annotationFields({ startSample, sampleCount, ...band, label: "busy", comment });
      yield { ...fields, "core:generator": "sassd sense" };
    }
    yield* earlier.slice(next);
  }

  private listed(key: "captures" | "annotations"): Fields[] {
    const list = this.recording.metadata?.[key];
    const entries = Array.isArray(list) ? (list as (Fields | null)[]) : [];
    return entries
      .filter((entry): entry is Fields => typeof entry?.[START] === "number")
      .sort((one, other) => Number(one[START]) - Number(other[START]));
  }
}
