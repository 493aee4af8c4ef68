import type { BandPlan } from "../protocol/band-plan.js";
import { planFingerprint } from "../protocol/fingerprint.js";
import type { RadioProfile } from "../radios/profile.js";
import type { SampleBlock } from "../radios/radio.js";
import { SigmfWriter } from "../recording/sigmf-writer.js";
import type { StationListener } from "./events.js";
import { type SassCapture, sassGlobal } from "./sigmf-extension.js";
import { channelBand } from "./tuning.js";

export interface RecordOptions {
  /** Either file of the SigMF pair, or their stem. */
  readonly path: string;
  readonly maxBytes: number;
}

interface RecordedStation {
  readonly plan: BandPlan;
  readonly networkId: number;
  readonly profile: RadioProfile;
  readonly emit: StationListener;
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
    this.writer = SigmfWriter.create(path, {
      sampleRateHz: station.profile.sampleRateHz,
      maxBytes,
      hardware: station.profile.kind,
      extraGlobal: sassGlobal({
        "sass:network": station.networkId,
        "sass:channels": [...station.plan.centresHz],
        "sass:plan_fingerprint": planFingerprint(station.plan),
      }),
      onWarning: (message) => station.emit({ event: "warning", message }),
    });
  }

  /** `channels` is one channel, or all. */
  hop(tunedHz: number, channels: readonly number[]): void {
    this.tunedHz = tunedHz;
    this.extraCapture = channels.length === 1 ? { "sass:channel": channels[0] } : {};
    this.startsSegment = true;
  }

  write({ samples, startMs, afterGap }: SampleBlock): void {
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
  writeBurst(tunedHz: number, channel: number, samples: SampleBlock["samples"], startMs: number): void {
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
