import { type Activity, activityOf } from "./activity.js";
import { type CaptureShape, type ChannelBins, USUAL_WIDTH_HZ, widthOf } from "./channel-bins.js";
import type { ChannelFloor } from "./channel-floor.js";
import { channelPowers, type DcOffset, dcOffset, powerAtDc } from "./channel-power.js";
import { findLeakage } from "./leakage.js";
import { NoiseFloor } from "./noise-floor.js";
import { PartTest } from "./part-test.js";
import { PulseTest } from "./pulse-test.js";
import { independentSamples, type Slice, type Spectrometer } from "./spectrometer.js";
import { toDb } from "./statistics.js";

/** Levels are the power within the channel, in dB of full scale. */
export interface Verdict {
  readonly reason: "free" | "energy" | "pulses";
  readonly energyDb: number;
  readonly thresholdDb: number;
  readonly floorDb: number;
  /** Present when a signal was found. */
  readonly activity?: Activity;
}

/** The part of the false-alarm rate that is spent on looking for pulses, which gain little from more. */
const PULSE_SHARE = 0.2;
const HIGHEST_PULSE_RATE = 0.002;
/** Clipping squeezes the noise, so it is not learnt from. */
const CLIPPED_TOO_MUCH_TO_LEARN = 0.01;

/** Judges each channel of the window that a spectrometer holds, and learns from it. */
export class WindowJudge {
  private readonly noise: NoiseFloor;
  private readonly pulseRate: number;
  private readonly partCount: number;
  private readonly tests = new WeakMap<ChannelFloor, { pulses: PulseTest; parts?: PartTest }>();
  private window!: Slice;
  private dc!: DcOffset;
  private mayLearn = false;
  private powers = new Float64Array(0);
  private sums = new Float64Array(1);

  constructor(
    private readonly spectrometer: Spectrometer,
    private readonly shape: CaptureShape,
    falseAlarmRate: number,
  ) {
    this.pulseRate = Math.min(HIGHEST_PULSE_RATE, PULSE_SHARE * falseAlarmRate);
    this.partCount = Math.max(1, Math.floor(shape.channelWidthHz / USUAL_WIDTH_HZ));
    const rules = { falseAlarmRate: falseAlarmRate - this.pulseRate, looksAhead: false };
    this.noise = new NoiseFloor(spectrometer.size, shape, rules);
  }

  /** `spectrum` is the mean of all the spectrometer's rows. What is signal at DC is put back into it. */
  measure(tunedHz: number, spectrum: Float64Array): void {
    const { rowCount, clippedShare } = this.spectrometer;
    this.window = { spectrum, firstRow: 0, segmentCount: rowCount };
    this.dc = dcOffset(this.spectrometer);
    for (let row = 0; row < rowCount; row++) {
      spectrum[spectrum.length / 2]! += powerAtDc(this.spectrometer, this.dc, row) / rowCount;
    }
    this.mayLearn = clippedShare <= CLIPPED_TOO_MUCH_TO_LEARN;
    this.noise.measure(tunedHz, this.window, this.mayLearn);
    if (this.powers.length >= rowCount) return;
    this.powers = new Float64Array(2 * rowCount);
    this.sums = new Float64Array(2 * rowCount + 1);
  }

  /** Once for each channel of a window. */
  judge(centreHz: number, bins: ChannelBins): Verdict {
    const { spectrometer, window, mayLearn } = this;
    const { segmentCount } = window;
    const floor = this.noise.of(centreHz, bins);
    const [powers, sums] = [this.powers.subarray(0, segmentCount), this.sums.subarray(0, segmentCount + 1)];
    const binCount = channelPowers(spectrometer, window, bins, this.dc, floor.level, powers);
    for (let at = 0; at < segmentCount; at++) sums[at + 1] = sums[at]! + powers[at]!;

    const power = sums[segmentCount]! / segmentCount;
    // No radio's gain is steady enough to gain from the many more samples of a wide channel.
    const variance = this.partCount / independentSamples(binCount, segmentCount);
    const threshold = floor.threshold(variance);
    const { pulses, parts } = this.testsOf(floor);
    const loud = !(power <= threshold);
    const pulsed = pulses.examine(sums, binCount, mayLearn && !loud);
    const narrow = parts?.examine(window, bins, mayLearn && !loud && !pulsed) ?? false;
    floor.observe(power, variance, mayLearn && !pulsed && !narrow);

    const inChannelDb = (perBin: number): number => toDb((perBin * widthOf(bins)) / spectrometer.size);
    const levels = {
      energyDb: inChannelDb(power),
      thresholdDb: inChannelDb(threshold),
      floorDb: inChannelDb(floor.level),
    };
    if (!loud && !narrow && !pulsed) return { reason: "free", ...levels };
    // Beside a strong neighbour, the power in the channel's edges is spread over the window and tells no time.
    const restLevel = floor.level + findLeakage(window, bins, floor.level).unexplained;
    const segmentMs = (spectrometer.hop / this.shape.sampleRateHz) * 1e3;
    const activity = activityOf(powers, binCount, restLevel, segmentMs);
    return { reason: loud || narrow ? "energy" : "pulses", ...levels, activity };
  }

  private testsOf(floor: ChannelFloor): { pulses: PulseTest; parts?: PartTest } {
    const tests = this.tests.get(floor) ?? {
      pulses: new PulseTest(this.pulseRate),
      parts: this.partCount > 1 ? new PartTest(this.partCount, this.pulseRate) : undefined,
    };
    this.tests.set(floor, tests);
    return tests;
  }
}
