import { SassError } from "../runtime/errors.js";
import type { Samples } from "../runtime/samples.js";
import {
  type CaptureShape,
  type ChannelBins,
  selectChannels,
  spectrumSize,
  USUAL_WIDTH_HZ,
} from "./channel-bins.js";
import { isSilent } from "./channel-power.js";
import { Spectrometer } from "./spectrometer.js";
import { meanOf, toDb } from "./statistics.js";
import { type Verdict, WindowJudge } from "./window-judge.js";

export interface DetectorOptions extends CaptureShape {
  /** The chance that noise alone is called busy, for each window and channel. */
  readonly falseAlarmRate: number;
  /** How long a channel stays busy after a detection. */
  readonly holdOffMs: number;
}

type Fault = "no-samples" | "frozen" | "overload" | "out-of-band";

/**
 * - `energy`: the window's mean power is over the threshold, or that of a part of a wide channel is.
 * - `pulses`: a part of the window is louder than the rest.
 * - `hold-off`: free now, but detected too recently.
 * - `no-samples`, `frozen`, `overload`, `out-of-band`: the channel could not be sensed.
 */
export type ReadingReason = "free" | "energy" | "pulses" | "hold-off" | Fault;

/** Its levels are -300 if the channel could not be sensed. */
export interface ChannelReading extends Omit<Verdict, "reason"> {
  readonly busy: boolean;
  readonly reason: ReadingReason;
}

/** The power in bins of equal width, in dB of full scale. */
export interface WindowSpectrum {
  readonly lowHz: number;
  readonly highHz: number;
  readonly levelsDb: readonly number[];
}

interface Channel {
  readonly centreHz: number;
  readonly bins: ChannelBins | undefined;
}

/** 2 ms on a 250 kHz channel. */
export const MIN_SEGMENTS = 12;
/** Heavy clipping can hide a signal. */
const CLIPPED_TOO_MUCH_TO_SENSE = 0.1;
/** A channel that is moved must learn its floor again, so it is moved only in steps of this share of its width. */
const CORRECTION_STEP = 1 / 32;
/** Noise never repeats this many values. */
const REPEAT_LENGTH = 512;

export function checkFalseAlarmRate(falseAlarmRate: number): void {
  if (falseAlarmRate >= 1e-12 && falseAlarmRate <= 0.5) return;
  throw new SassError("usage", `The false-alarm rate must be from 1e-12 to 0.5, not ${falseAlarmRate}.`);
}

/** Says, window by window, whether channels hold more than noise. docs/internals/detector.md explains how. */
export class EnergyDetector {
  private readonly spectrometer: Spectrometer;
  private readonly judge: WindowJudge;
  private readonly meanSpectrum: Float64Array;
  private readonly detectedAtMs = new Map<number, number>();
  private readonly lastBlockStart = new Float32Array(REPEAT_LENGTH);
  private correctionHz = 0;
  private window = { tunedHz: 0, shiftHz: 0, own: [] as Channel[], surveyed: [] as Channel[] };
  /** What is wrong with the window that has ended, if anything. */
  private fault: Fault | undefined = "no-samples";
  private surveyReadings: ChannelReading[] | undefined;
  private sensing = false;
  private repeated = false;

  constructor(private readonly options: DetectorOptions) {
    checkFalseAlarmRate(options.falseAlarmRate);
    const { sampleRateHz, usableBandwidthHz, channelWidthHz } = options;
    if (![sampleRateHz, usableBandwidthHz, channelWidthHz].every((hz) => hz > 0 && hz < Infinity)) {
      throw new SassError("usage", "The sample rate, usable bandwidth and channel width must be positive.");
    }
    this.spectrometer = new Spectrometer(spectrumSize(options, USUAL_WIDTH_HZ));
    this.judge = new WindowJudge(this.spectrometer, options, options.falseAlarmRate);
    this.meanSpectrum = new Float64Array(this.spectrometer.size);
  }

  /** From the next window on, signals are sought this far above their nominal place: the crystal's error. */
  correct(offsetHz: number): void {
    const stepHz = CORRECTION_STEP * this.options.channelWidthHz;
    if (Math.abs(offsetHz - this.correctionHz) > stepHz)
      this.correctionHz = Math.round(offsetHz / stepHz) * stepHz;
  }

  /** Starts a window. One that was begun and not ended is discarded, and teaches nothing. */
  begin(tunedHz: number, centresHz: readonly number[], surveyedHz: readonly number[] = []): void {
    const { options, correctionHz: shiftHz } = this;
    const allHz = [...centresHz, ...surveyedHz];
    const offsetsHz = allHz.map((centreHz, index) => {
      const isPassed =
        Math.abs(centreHz - tunedHz) <= (options.usableBandwidthHz - options.channelWidthHz) / 2 + 1;
      return index < centresHz.length || isPassed ? centreHz - tunedHz : Infinity;
    });
    const channels = selectChannels(this.spectrometer, options, offsetsHz, shiftHz).map((bins, index) => ({
      centreHz: allHz[index]!,
      bins,
    }));
    const own = channels.splice(0, centresHz.length);
    this.window = { tunedHz, shiftHz, own, surveyed: channels };
    this.fault = "no-samples";
    this.surveyReadings = undefined;
    this.sensing = true;
    this.repeated = false;
  }

  /** Interleaved I and Q, in blocks of any size. Ignored outside a window. */
  push(samples: Samples): void {
    if (!this.sensing) return;
    if (samples.length >= REPEAT_LENGTH) {
      if (this.lastBlockStart.every((value, index) => value === samples[index]!)) this.repeated = true;
      this.lastBlockStart.set(samples.subarray(0, REPEAT_LENGTH));
    }
    this.spectrometer.push(samples);
  }

  /** Ends the window, with a reading for each of `centresHz`. */
  end(nowMs: number): ChannelReading[] {
    this.fault = this.findFault();
    this.sensing = false;
    this.spectrometer.takeSpectrum(this.meanSpectrum);
    if (this.fault === undefined) this.judge.measure(this.window.tunedHz, this.meanSpectrum);
    return this.window.own.map((channel) => {
      const reading = this.read(channel);
      if (reading.activity !== undefined) this.detectedAtMs.set(channel.centreHz, nowMs);
      const sinceMs = nowMs - (this.detectedAtMs.get(channel.centreHz) ?? -Infinity);
      return !reading.busy && sinceMs < this.options.holdOffMs
        ? { ...reading, busy: true, reason: "hold-off" }
        : reading;
    });
  }

  /** A reading for each of `surveyedHz` in the window that has ended. They know no hold-off. */
  survey(): ChannelReading[] {
    if (this.sensing) return this.window.surveyed.map(() => unsensed("no-samples"));
    return (this.surveyReadings ??= this.window.surveyed.map((channel) => this.read(channel)));
  }

  /** The passband in the window that has ended, in at most `binCount` bins. */
  spectrum(binCount = 128): WindowSpectrum | undefined {
    if (this.fault === "no-samples") return undefined;
    const { size } = this.spectrometer;
    const { sampleRateHz, usableBandwidthHz } = this.options;
    const usable = Math.floor(size * Math.min(1, usableBandwidthHz / sampleRateHz));
    const step = Math.ceil(usable / binCount);
    const length = Math.floor(usable / step);
    const first = Math.ceil((size - length * step) / 2);
    const levelsDb = Array.from({ length }, (_, at) => {
      const power = (meanOf(this.meanSpectrum, first + at * step, first + (at + 1) * step) * step) / size;
      return Math.round(10 * toDb(power)) / 10;
    });
    const lowHz = this.window.tunedHz - this.window.shiftHz + ((first - 0.5) / size - 0.5) * sampleRateHz;
    return { lowHz, highHz: lowHz + ((length * step) / size) * sampleRateHz, levelsDb };
  }

  close(): void {
    this.sensing = false;
    this.spectrometer.close();
  }

  private findFault(): Fault | undefined {
    const { spectrometer } = this;
    if (!this.sensing || spectrometer.rowCount < MIN_SEGMENTS) return "no-samples";
    if (this.repeated) return "frozen";
    for (let row = 0; row < spectrometer.rowCount; row++) if (isSilent(spectrometer, row)) return "frozen";
    return spectrometer.clippedShare > CLIPPED_TOO_MUCH_TO_SENSE ? "overload" : undefined;
  }

  private read({ centreHz, bins }: Channel): ChannelReading {
    if (this.fault !== undefined || bins === undefined) return unsensed(this.fault ?? "out-of-band");
    const verdict = this.judge.judge(centreHz + this.window.shiftHz, bins);
    return { busy: verdict.reason !== "free", ...verdict };
  }
}

function unsensed(reason: Fault): ChannelReading {
  return { busy: true, reason, energyDb: toDb(0), thresholdDb: toDb(0), floorDb: toDb(0) };
}
