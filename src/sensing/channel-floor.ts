import { FloorRatio, type PowerReading } from "./floor-ratio.js";
import type { Background, NoiseProfile } from "./noise-profile.js";
import type { BinRange } from "./spectrometer.js";
import { fromDb, LARGEST_WOBBLE, powerQuantile } from "./statistics.js";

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
export const OWN_WOBBLE = fromDb(0.5);

export interface FloorRules {
  readonly falseAlarmRate: number;
  /** Whether a window is the quietest part of some seconds, which is believed at once, and not one slot's. */
  readonly looksAhead: boolean;
}

/** What the past says of the noise in a capture. */
export interface RememberedNoise {
  readonly level: number;
  /** The most that it can be now. */
  readonly highest: number;
}

/** The floor of one channel at one tuning. For each window: `expect`, then `threshold`, then `observe`. */
export class ChannelFloor {
  /** Per bin, in the present window. */
  level = 0;
  /** What the spectrum alone suggests. */
  private likelyNoise = 0;
  private ceiling = 0;
  private reference: Background = { level: 0, relativeVariance: 0 };
  private readonly ratio: FloorRatio;
  /** Stands in for the noise outside the channel, where the capture has no outside. */
  private heldReference: number | undefined;
  private heldAtLevel = 0;
  private busyWindows = 0;
  private lastPower = 0;
  private lastFreePower = 0;
  /** The usual reference of free windows. */
  private freeReference = 0;
  private doubts = 0;

  constructor(
    private readonly profile: NoiseProfile,
    private readonly rules: FloorRules,
  ) {
    this.ratio = new FloorRatio(rules.falseAlarmRate);
  }

  expect(bins: BinRange, remembered: RememberedNoise): this {
    this.reference = this.findReference(bins, remembered);
    const highest = this.rules.looksAhead ? Infinity : remembered.highest * CHANNEL_OVER_BACKGROUND;
    this.ceiling = Math.min(this.profile.ceiling(bins), highest);
    this.likelyNoise = this.profile.likelyNoise(bins);
    const isGuess = this.rules.looksAhead && !this.ratio.isKnown;
    this.level = isGuess ? this.likelyNoise : Math.min(this.ratio.level(this.reference.level), this.ceiling);
    return this;
  }

  /** For a power that has this relative variance in white noise. */
  threshold(variance: number): number {
    const margin = this.ratio.margin(variance + this.reference.relativeVariance);
    const learnt =
      this.ratio.level(this.reference.level) * Math.max(margin, this.rules.looksAhead ? OWN_WOBBLE : 0);
    return Math.min(learnt, this.ceiling * powerQuantile(2, variance));
  }

  observe(power: number, variance: number, mayLearn: boolean): void {
    const { level: reference, relativeVariance } = this.reference;
    const reading = { power, reference, whiteVariance: variance + relativeVariance };
    this.lastPower = power;
    this.busyWindows = power <= this.threshold(variance) ? 0 : this.busyWindows + 1;
    if (this.busyWindows > 0) {
      this.ratio.noteBusy();
      const hasFallen = reference < this.freeReference * powerQuantile(-FALL_DEVIATIONS, relativeVariance);
      if (this.profile.isWide && hasFallen) this.doubt(reading);
    } else if (mayLearn) {
      this.ratio.learn(reading, relativeVariance > 0 ? OWN_WOBBLE : LARGEST_WOBBLE);
      this.lastFreePower = power;
      this.freeReference +=
        (reference - this.freeReference) * (this.freeReference > 0 ? REFERENCE_WEIGHT : 1);
      this.doubts = 0;
    }
  }

  /**
   * A floor learnt while weak users lifted the rest of the capture is too low once they leave. That shows
   * as a fallen reference, and a busy channel no louder than its surroundings or than it was when free.
   */
  private doubt({ power, whiteVariance }: PowerReading): void {
    const justFree = this.busyWindows <= DOUBTS_TO_FORGET;
    const noise = Math.max(this.likelyNoise, justFree ? this.lastFreePower : 0);
    this.doubts = Math.max(0, this.doubts + (power <= noise * powerQuantile(1, whiteVariance) ? 1 : -1));
    if (this.doubts >= DOUBTS_TO_FORGET) this.ratio.forget();
  }

  /** The noise level that the floor is a multiple of. */
  private findReference(bins: BinRange, remembered: RememberedNoise): Background {
    if (this.profile.isWide) {
      const background = this.profile.background(bins);
      const highest = Math.min(remembered.highest, this.profile.highestNoise);
      if (background !== undefined && background.level <= highest) return background;
      return { level: Math.min(remembered.level, highest), relativeVariance: 0 };
    }
    if (this.rules.looksAhead) return { level: remembered.level, relativeVariance: 0 };
    if (this.heldReference === undefined || this.busyWindows === 0) this.heldAtLevel = remembered.level;
    this.heldReference ??= remembered.level;
    const rise = remembered.level / this.heldAtLevel;
    const isExplained =
      rise - 1 > EXPLAINED_SHARE * (this.lastPower / this.ratio.level(this.heldReference) - 1);
    if (this.busyWindows > 0 && this.busyWindows % WINDOWS_TO_RISE === 0 && isExplained) {
      this.heldReference *= rise;
      this.heldAtLevel = remembered.level;
    }
    return { level: this.heldReference, relativeVariance: 0 };
  }
}
