import { SassError } from "../runtime/errors.js";
import {
  type CaptureShape,
  type ChannelBins,
  selectChannels,
  spectrumSize,
  widthOf,
} from "./channel-bins.js";
import { ChannelJudge, type SensedWindow } from "./channel-judge.js";
import { meanDcOffset } from "./channel-power.js";
import { NoiseProfile } from "./noise-profile.js";
import { COLUMN, Spectrometer } from "./spectrometer.js";
import { powerQuantile, toDb } from "./statistics.js";
import { TuningLevels } from "./tuning-levels.js";

export interface DetectorOptions extends CaptureShape {
  /** The chance that noise alone is called busy, for each window and channel. */
  readonly falseAlarmRate: number;
  /** How long a channel stays busy after a detection. */
  readonly holdOffMs: number;
}

type Fault = "no-samples" | "frozen" | "overload" | "out-of-band";

/**
 * - `energy`: the window's mean power is over the threshold.
 * - `pulses`: a part of the window is louder than the rest.
 * - `hold-off`: free now, but detected too recently.
 * - `no-samples`, `frozen`, `overload`, `out-of-band`: the channel could not be sensed.
 */
export type ReadingReason = "free" | "energy" | "pulses" | "hold-off" | Fault;

/** Levels are the power within the channel, in dB of full scale; -300 if the channel could not be sensed. */
export interface ChannelReading {
  readonly busy: boolean;
  readonly reason: ReadingReason;
  readonly energyDb: number;
  readonly thresholdDb: number;
  readonly floorDb: number;
}

/** 2 ms on a 250 kHz channel. */
export const MIN_SEGMENTS = 12;
/** Clipping squeezes the noise, so it is not learnt from; heavy clipping can hide a signal. */
const CLIPPED_TOO_MUCH_TO_LEARN = 0.01;
const CLIPPED_TOO_MUCH_TO_SENSE = 0.1;
/** Noise never repeats this many values. */
const REPEAT_LENGTH = 512;

export function checkFalseAlarmRate(falseAlarmRate: number): void {
  if (falseAlarmRate >= 1e-12 && falseAlarmRate <= 0.5) return;
  throw new SassError("usage", `The false-alarm rate must be from 1e-12 to 0.5, not ${falseAlarmRate}.`);
}

/** Says, window by window, whether channels hold more than noise. docs/guide/sensing.md explains how. */
export class EnergyDetector {
  private readonly spectrometer: Spectrometer;
  private readonly profile: NoiseProfile;
  private readonly spectrum: Float64Array;
  private readonly judgesByTuning = new Map<number, Map<number, ChannelJudge>>();
  private readonly levels = new TuningLevels((tunedHz) => this.judgesByTuning.delete(tunedHz));
  private readonly detectedAtMs = new Map<number, number>();
  private readonly lastBlockStart = new Float32Array(REPEAT_LENGTH);
  private scratch = new Float64Array(0);
  private tunedHz = 0;
  private centresHz: readonly number[] = [];
  private channels: (ChannelBins | undefined)[] = [];
  private sensing = false;
  private repeated = false;

  constructor(private readonly options: DetectorOptions) {
    checkFalseAlarmRate(options.falseAlarmRate);
    const { sampleRateHz, usableBandwidthHz, channelWidthHz } = options;
    if (![sampleRateHz, usableBandwidthHz, channelWidthHz].every((hz) => hz > 0 && hz < Infinity)) {
      throw new SassError("usage", "The sample rate, usable bandwidth and channel width must be positive.");
    }
    this.spectrometer = new Spectrometer(spectrumSize(options));
    this.profile = new NoiseProfile(this.spectrometer.size, options);
    this.spectrum = new Float64Array(this.spectrometer.size);
  }

  /** Starts a window. One that was begun and not ended is discarded, and teaches nothing. */
  begin(tunedHz: number, channelCentresHz: readonly number[]): void {
    const offsetsHz = channelCentresHz.map((centreHz) => centreHz - tunedHz);
    this.channels = selectChannels(this.spectrometer, this.options, offsetsHz);
    this.tunedHz = tunedHz;
    this.centresHz = [...channelCentresHz];
    this.sensing = true;
    this.repeated = false;
  }

  /** Interleaved I and Q, in blocks of any size. Ignored outside a window. */
  push(samples: Int8Array | Float32Array): void {
    if (!this.sensing) return;
    if (samples.length >= REPEAT_LENGTH) {
      if (this.lastBlockStart.every((value, index) => value === samples[index]!)) this.repeated = true;
      this.lastBlockStart.set(samples.subarray(0, REPEAT_LENGTH));
    }
    this.spectrometer.push(samples);
  }

  /** Ends the window, with a reading for each of its channels. */
  end(nowMs: number): ChannelReading[] {
    const fault = this.findFault();
    this.sensing = false;
    if (fault !== undefined) return this.centresHz.map(() => unsensed(fault));
    const window = this.measure();
    return this.channels.map((bins, index) =>
      bins === undefined ? unsensed("out-of-band") : this.read(window, bins, this.centresHz[index]!, nowMs),
    );
  }

  close(): void {
    this.sensing = false;
    this.spectrometer.close();
  }

  private findFault(): Fault | undefined {
    const { rows, rowCount, columnCount } = this.spectrometer;
    if (!this.sensing || rowCount < MIN_SEGMENTS) return "no-samples";
    if (this.repeated) return "frozen";
    for (let row = 0; row < rowCount; row++) {
      if (rows[row * columnCount + COLUMN.total]! === 0) return "frozen";
    }
    return this.spectrometer.clippedShare > CLIPPED_TOO_MUCH_TO_SENSE ? "overload" : undefined;
  }

  private measure(): SensedWindow {
    const { spectrometer, profile, spectrum } = this;
    profile.measure(spectrometer.takeSpectrum(spectrum), spectrometer.rowCount);
    const mayLearn = spectrometer.clippedShare <= CLIPPED_TOO_MUCH_TO_LEARN;
    const background = profile.background() ?? { level: Infinity, relativeVariance: 0 };
    const measured = Math.min(background.level, profile.highestNoise);
    const margin = powerQuantile(3, background.relativeVariance);
    const remembered = this.levels.update(this.tunedHz, measured, margin, mayLearn);
    if (this.scratch.length <= spectrometer.rowCount)
      this.scratch = new Float64Array(2 * spectrometer.rowCount);
    const dc = meanDcOffset(spectrometer);
    return { spectrometer, spectrum, profile, dc, remembered, mayLearn, scratch: this.scratch };
  }

  private read(window: SensedWindow, bins: ChannelBins, centreHz: number, nowMs: number): ChannelReading {
    const verdict = this.judgeOf(centreHz).judge(window, bins);
    let reason: ReadingReason = verdict.reason;
    if (reason !== "free") this.detectedAtMs.set(centreHz, nowMs);
    else if (nowMs - (this.detectedAtMs.get(centreHz) ?? -Infinity) < this.options.holdOffMs)
      reason = "hold-off";
    const inChannelDb = (perBin: number): number => toDb((perBin * widthOf(bins)) / this.spectrometer.size);
    return {
      busy: reason !== "free",
      reason,
      energyDb: inChannelDb(verdict.power),
      thresholdDb: inChannelDb(verdict.threshold),
      floorDb: inChannelDb(verdict.floor),
    };
  }

  private judgeOf(centreHz: number): ChannelJudge {
    const judges = this.judgesByTuning.get(this.tunedHz) ?? new Map<number, ChannelJudge>();
    const judge = judges.get(centreHz) ?? new ChannelJudge(this.options.falseAlarmRate);
    this.judgesByTuning.set(this.tunedHz, judges.set(centreHz, judge));
    return judge;
  }
}

function unsensed(reason: Fault): ChannelReading {
  return { busy: true, reason, energyDb: toDb(0), thresholdDb: toDb(0), floorDb: toDb(0) };
}
