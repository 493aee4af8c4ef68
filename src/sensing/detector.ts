import { SassError } from "../runtime/errors.js";
import type { Samples } from "../runtime/samples.js";
import { type CaptureShape, type ChannelBins, selectChannels, spectrumSize } from "./channel-bins.js";
import type { ChannelFloor } from "./channel-floor.js";
import { channelPowers, dcOffset, type DcOffset, holdsSilence } from "./channel-power.js";
import { NoiseFloor } from "./noise-floor.js";
import { PulseTest } from "./pulse-test.js";
import { independentSamples, type Slice, Spectrometer } from "./spectrometer.js";
import { toDb } from "./statistics.js";

export interface DetectorOptions extends CaptureShape {
  /** The chance that noise alone is called busy, for each window and channel. */
  readonly falseAlarmRate: number;
  /** How long a channel stays busy after a detection. */
  readonly holdOffMs: number;
}

type Window = Slice & { readonly dc: DcOffset };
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
/** The part of the false-alarm rate that is spent on looking for pulses, which gain little from more. */
const PULSE_SHARE = 0.2;
const HIGHEST_PULSE_RATE = 0.002;
/** Noise never repeats this many values. */
const REPEAT_LENGTH = 512;

export function checkFalseAlarmRate(falseAlarmRate: number): void {
  if (falseAlarmRate >= 1e-12 && falseAlarmRate <= 0.5) return;
  throw new SassError("usage", `The false-alarm rate must be from 1e-12 to 0.5, not ${falseAlarmRate}.`);
}

/** Says, window by window, whether channels hold more than noise. docs/guide/sensing.md explains how. */
export class EnergyDetector {
  private readonly spectrometer: Spectrometer;
  private readonly noise: NoiseFloor;
  private readonly spectrum: Float64Array;
  private readonly pulseRate: number;
  private readonly pulseTests = new WeakMap<ChannelFloor, PulseTest>();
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
    this.pulseRate = Math.min(HIGHEST_PULSE_RATE, PULSE_SHARE * options.falseAlarmRate);
    const rules = { falseAlarmRate: options.falseAlarmRate - this.pulseRate, looksAhead: false };
    this.noise = new NoiseFloor(this.spectrometer.size, options, rules);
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
  push(samples: Samples): void {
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
    const { spectrometer } = this;
    const spectrum = spectrometer.takeSpectrum(this.spectrum);
    const window = { spectrum, firstRow: 0, segmentCount: spectrometer.rowCount, dc: dcOffset(spectrometer) };
    this.noise.measure(this.tunedHz, window, this.mayLearn);
    if (this.scratch.length <= window.segmentCount) this.scratch = new Float64Array(2 * window.segmentCount);
    return this.channels.map((bins, index) =>
      bins === undefined ? unsensed("out-of-band") : this.read(window, bins, this.centresHz[index]!, nowMs),
    );
  }

  close(): void {
    this.sensing = false;
    this.spectrometer.close();
  }

  private get mayLearn(): boolean {
    return this.spectrometer.clippedShare <= CLIPPED_TOO_MUCH_TO_LEARN;
  }

  private findFault(): Fault | undefined {
    const { spectrometer } = this;
    if (!this.sensing || spectrometer.rowCount < MIN_SEGMENTS) return "no-samples";
    if (this.repeated || holdsSilence(spectrometer, 0, spectrometer.rowCount)) return "frozen";
    return spectrometer.clippedShare > CLIPPED_TOO_MUCH_TO_SENSE ? "overload" : undefined;
  }

  private read(window: Window, bins: ChannelBins, centreHz: number, nowMs: number): ChannelReading {
    const { spectrometer, mayLearn } = this;
    const floor = this.noise.of(centreHz, bins);
    const sums = this.scratch.subarray(0, window.segmentCount + 1);
    const binCount = channelPowers(spectrometer, window, bins, window.dc, floor.level, sums.subarray(1));
    for (let segment = 1; segment < sums.length; segment++) sums[segment]! += sums[segment - 1]!;

    const power = sums.at(-1)! / window.segmentCount;
    const variance = 1 / independentSamples(binCount, window.segmentCount);
    const threshold = floor.threshold(variance);
    const loud = !(power <= threshold);
    if (!this.pulseTests.has(floor)) this.pulseTests.set(floor, new PulseTest(this.pulseRate));
    const pulsed = this.pulseTests.get(floor)!.examine(sums, binCount, mayLearn && !loud);
    floor.observe(power, variance, mayLearn && !pulsed);

    if (loud || pulsed) this.detectedAtMs.set(centreHz, nowMs);
    const isHeldOff = nowMs - (this.detectedAtMs.get(centreHz) ?? -Infinity) < this.options.holdOffMs;
    const reason = loud ? "energy" : pulsed ? "pulses" : isHeldOff ? "hold-off" : "free";
    const inChannelDb = (perBin: number): number =>
      toDb((perBin * (bins.end - bins.first)) / spectrometer.size);
    const [energyDb, thresholdDb, floorDb] = [
      inChannelDb(power),
      inChannelDb(threshold),
      inChannelDb(floor.level),
    ];
    return { busy: reason !== "free", reason, energyDb, thresholdDb, floorDb };
  }
}

function unsensed(reason: Fault): ChannelReading {
  return { busy: true, reason, energyDb: toDb(0), thresholdDb: toDb(0), floorDb: toDb(0) };
}
