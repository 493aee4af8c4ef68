import { existsSync } from "node:fs";
import type { BandPlan } from "../protocol/band-plan.js";
import { planFingerprint } from "../protocol/fingerprint.js";
import type { RadioProfile } from "../radios/profile.js";
import type { RadioSamples, SampleBlock } from "../radios/radio.js";
import { sigmfPaths } from "../recording/sigmf-metadata.js";
import { SigmfWriter } from "../recording/sigmf-writer.js";
import { printable } from "../runtime/printable.js";
import type { StationListener } from "./events.js";
import { type SassCapture, sassGlobal } from "./sigmf-extension.js";
import { channelBand } from "./tuning.js";

export interface RecordOptions {
  /** Either file of the SigMF pair, or their stem. If it is taken, the stem gets a number. */
  readonly path: string;
  readonly maxBytes: number;
}

interface RecordedStation {
  readonly plan: BandPlan;
  readonly networkId: number;
  readonly profile: RadioProfile;
  readonly emit: StationListener;
}

/** A service starts again and again with one configuration, and must neither fail nor overwrite. */
function firstFreePath(path: string): string {
  const stem = sigmfPaths(path).metaPath.replace(/\.sigmf-meta$/, "");
  for (let run = 1; ; run++) {
    const candidate = run === 1 ? path : `${stem}-${run}`;
    if (!Object.values(sigmfPaths(candidate)).some((file) => existsSync(file))) return candidate;
  }
}

/** Writes what a station hears and sends as SigMF, a capture segment for each hop. */
export class Recorder {
  private tunedHz = 0;
  private extraCapture: SassCapture = {};
  private startsSegment = true;
  /** The newest block in the file, and where the unbroken stretch that it ends began. */
  private newest: { startMs: number; firstSample: number; segmentSample: number } | undefined;
  private readonly writer: SigmfWriter;

  constructor(
    { path, maxBytes }: RecordOptions,
    private readonly station: RecordedStation,
  ) {
    const freePath = firstFreePath(path);
    this.writer = SigmfWriter.create(freePath, {
      sampleRateHz: station.profile.sampleRateHz,
      maxBytes,
      hardware: station.profile.kind,
      extraGlobal: sassGlobal({
        "sass:network": station.networkId,
        "sass:channels": [...station.plan.centresHz],
        "sass:channel_width": station.plan.widthHz,
        "sass:plan_fingerprint": planFingerprint(station.plan),
      }),
      onWarning: (message) => station.emit({ event: "warning", message }),
    });
    if (freePath === path) return;
    const message = printable(`A recording ${path} exists already, so this run is recorded as ${freePath}.`);
    station.emit({ event: "warning", message });
  }

  /** `channels` is one channel, or all that the capture covers. */
  hop(tunedHz: number, channels: readonly number[]): void {
    this.tunedHz = tunedHz;
    this.extraCapture = channels.length === 1 ? { "sass:channel": channels[0] } : {};
    this.startsSegment = true;
  }

  write({ samples, startMs, afterGap }: SampleBlock<RadioSamples>): void {
    const startsSegment = this.startsSegment || afterGap;
    const place = { frequencyHz: this.tunedHz, startMs, startsSegment, extraCapture: this.extraCapture };
    const firstSample = this.writer.write(samples, place);
    const segmentSample = startsSegment ? undefined : this.newest?.segmentSample;
    this.newest =
      firstSample === undefined
        ? undefined
        : { startMs, firstSample, segmentSample: segmentSample ?? firstSample };
    this.startsSegment = false;
  }

  /** A burst as it was handed to the transmitter. */
  writeBurst(tunedHz: number, channel: number, samples: RadioSamples, startMs: number): void {
    this.hop(tunedHz, [channel]);
    this.extraCapture = { ...this.extraCapture, "sass:transmitted": true };
    this.write({ samples, startMs, afterGap: false });
    const durationMs = (samples.length / 2 / this.station.profile.sampleRateHz) * 1e3;
    this.annotate("burst", channel, startMs, startMs + durationMs);
  }

  /** The times lie in the present hop. */
  annotate(label: string, channel: number, fromMs: number, untilMs: number): void {
    const newest = this.newest;
    if (newest === undefined) return;
    const sampleAt = (timeMs: number): number =>
      newest.firstSample + Math.round(((timeMs - newest.startMs) * this.station.profile.sampleRateHz) / 1e3);
    const startSample = Math.max(sampleAt(fromMs), newest.segmentSample);
    const sampleCount = sampleAt(untilMs) - startSample;
    this.writer.annotate({ startSample, sampleCount, ...channelBand(this.station.plan, channel), label });
  }

  close(): Promise<void> {
    return this.writer.close();
  }
}
