import { type ChannelBins, widthOf } from "./channel-bins.js";
import { ChannelFloor, type PowerReading } from "./channel-floor.js";
import { channelPowers, type DcOffset, keptBins } from "./channel-power.js";
import { findLeakage } from "./leakage.js";
import type { NoiseProfile } from "./noise-profile.js";
import { LARGEST_WOBBLE, PulseTest } from "./pulse-test.js";
import { independentSamples, type Spectrometer } from "./spectrometer.js";
import { fromDb, powerQuantile } from "./statistics.js";
import type { RememberedNoise } from "./tuning-levels.js";

/** The part of the false-alarm rate that is spent on looking for pulses, which gain little from more. */
const PULSE_SHARE = 0.2;
const HIGHEST_PULSE_RATE = 0.002;
/** A narrow capture that has been a little louder all over for so many windows has a new noise level. */
const WINDOWS_TO_RISE = 32;
/** Unless that explains this much of the channel's excess, it is chance, and would ratchet the floor up. */
const EXPLAINED_SHARE = 0.6;
const DOUBTS_TO_FORGET = 3;
const FALL_DEVIATIONS = 3;
const REFERENCE_WEIGHT = 1 / 16;
/** Ripple and spurs may lift a channel this far above the quiet parts of its capture. */
const CHANNEL_OVER_BACKGROUND = fromDb(1);
/** Where the noise beside it is measured too, a floor moves against that by no more than this. */
const OWN_WOBBLE = fromDb(0.5);

/** One finished window, as all its channels see it. */
export interface SensedWindow {
  readonly spectrometer: Spectrometer;
  readonly spectrum: Float64Array;
  readonly profile: NoiseProfile;
  readonly dc: DcOffset;
  readonly remembered: RememberedNoise;
  readonly mayLearn: boolean;
  /** Room for one more value than the window has segments. */
  readonly scratch: Float64Array;
}

/** Powers are per bin. */
export interface Verdict {
  readonly reason: "free" | "energy" | "pulses";
  readonly power: number;
  readonly threshold: number;
  readonly floor: number;
}

/** Judges the windows of one channel at one tuning, and learns from them. */
export class ChannelJudge {
  private readonly floor: ChannelFloor;
  private readonly pulses: PulseTest;
  /** Stands in for the noise outside the channel, where the capture has no outside. */
  private heldReference: number | undefined;
  private heldAtLevel = 0;
  private busyWindows = 0;
  private lastPower = 0;
  private lastFreePower = 0;
  /** The usual reference of free windows. */
  private freeReference = 0;
  private doubts = 0;

  constructor(falseAlarmRate: number) {
    const pulseRate = Math.min(HIGHEST_PULSE_RATE, PULSE_SHARE * falseAlarmRate);
    this.floor = new ChannelFloor(falseAlarmRate - pulseRate);
    this.pulses = new PulseTest(pulseRate);
  }

  judge(window: SensedWindow, bins: ChannelBins): Verdict {
    const { spectrometer, profile, remembered, mayLearn } = window;
    const segmentCount = spectrometer.rowCount;
    const { level: reference, relativeVariance } = this.reference(window, bins);
    const ceiling = Math.min(profile.ceiling(bins), remembered.highest * CHANNEL_OVER_BACKGROUND);
    const floor = Math.min(this.floor.level(reference), ceiling);

    const leakage = findLeakage(window.spectrum, bins, floor, segmentCount);
    const binCount = widthOf(keptBins(bins, leakage));
    const sums = window.scratch.subarray(0, segmentCount + 1);
    channelPowers(spectrometer, bins, leakage, window.dc, 0, sums.subarray(1));
    sums[0] = 0;
    for (let segment = 1; segment <= segmentCount; segment++) sums[segment]! += sums[segment - 1]!;

    const power = sums[segmentCount]! / segmentCount + leakage.unexplained;
    const ownVariance = 1 / independentSamples(binCount, segmentCount);
    const reading = { power, reference, whiteVariance: ownVariance + relativeVariance };
    const threshold = Math.min(this.floor.threshold(reading), ceiling * powerQuantile(2, ownVariance));
    const loud = !(power <= threshold);
    const pulsed = this.pulses.examine(sums, binCount, mayLearn && !loud);

    this.lastPower = power;
    this.busyWindows = loud ? this.busyWindows + 1 : 0;
    if (loud) {
      this.floor.noteBusy();
      const hasFallen = reference < this.freeReference * powerQuantile(-FALL_DEVIATIONS, relativeVariance);
      if (profile.isWide && hasFallen) this.doubtFloor(reading, profile.likelyNoise(bins));
    } else if (!pulsed && mayLearn) {
      this.floor.learn(reading, relativeVariance > 0 ? OWN_WOBBLE : LARGEST_WOBBLE);
      this.lastFreePower = power;
      this.freeReference +=
        (reference - this.freeReference) * (this.freeReference > 0 ? REFERENCE_WEIGHT : 1);
      this.doubts = 0;
    }
    return { reason: loud ? "energy" : pulsed ? "pulses" : "free", power, threshold, floor };
  }

  /**
   * A floor learnt while weak users lifted the rest of the capture is too low once they leave. That shows
   * as a fallen reference, and a busy channel no louder than its surroundings or than it was when free.
   */
  private doubtFloor({ power, whiteVariance }: PowerReading, likelyNoise: number): void {
    const justFree = this.busyWindows <= DOUBTS_TO_FORGET;
    const noise = Math.max(likelyNoise, justFree ? this.lastFreePower : 0);
    this.doubts = Math.max(0, this.doubts + (power <= noise * powerQuantile(1, whiteVariance) ? 1 : -1));
    if (this.doubts >= DOUBTS_TO_FORGET) this.floor.forget();
  }

  /** The noise level that the floor is a multiple of. */
  private reference(
    { profile, remembered }: SensedWindow,
    bins: ChannelBins,
  ): { level: number; relativeVariance: number } {
    if (profile.isWide) {
      const background = profile.background(bins);
      const highest = Math.min(remembered.highest, profile.highestNoise);
      if (background !== undefined && background.level <= highest) return background;
      return { level: Math.min(remembered.level, highest), relativeVariance: 0 };
    }
    if (this.heldReference === undefined || this.busyWindows === 0) this.heldAtLevel = remembered.level;
    this.heldReference ??= remembered.level;
    const rise = remembered.level / this.heldAtLevel;
    const isExplained =
      rise - 1 > EXPLAINED_SHARE * (this.lastPower / this.floor.level(this.heldReference) - 1);
    if (this.busyWindows > 0 && this.busyWindows % WINDOWS_TO_RISE === 0 && isExplained) {
      this.heldReference *= rise;
      this.heldAtLevel = remembered.level;
    }
    return { level: this.heldReference, relativeVariance: 0 };
  }
}
