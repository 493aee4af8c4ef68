import { deviationsFor, thresholdRatio } from "./statistics.js";
import { Unsteadiness } from "./unsteadiness.js";

const MEMORY = 64;
/** While the floor is on the move, a window has this weight. */
const CATCH_UP_WEIGHT = 0.3;
const TREND_WEIGHT = 0.2;
/** In standard deviations; white noise gives a trend of a third of one. */
const SIGNIFICANT_TREND = 1.1;
const BUSY_SHARE_WEIGHT = 1 / 8;

/** One window's power in a channel. */
export interface PowerReading {
  readonly power: number;
  /** The level of the capture's noise, which the floor is a multiple of. */
  readonly reference: number;
  /** The relative variance that `power / reference` has in white noise. */
  readonly whiteVariance: number;
}

/**
 * The floor of one channel at one tuning, as a multiple of the noise around it. A change of gain moves
 * both and needs no learning; a primary user moves only the channel, and stays above the floor for ever.
 */
export class FloorRatio {
  private ratio = 1;
  /** The relative variance of `ratio`. Infinite until a window has been free. */
  private uncertainty = Infinity;
  private trend = 0;
  private busyShare = 0;
  private readonly unsteadiness = new Unsteadiness();
  private readonly deviations: number;
  /** Only windows under the threshold are learnt from. Their mean lies this many deviations too low. */
  private readonly censoringBias: number;

  constructor(falseAlarmRate: number) {
    this.deviations = deviationsFor(falseAlarmRate);
    const density = Math.exp(-(this.deviations ** 2) / 2) / Math.sqrt(2 * Math.PI);
    this.censoringBias = density / (1 - falseAlarmRate);
  }

  get isKnown(): boolean {
    return this.uncertainty < Infinity;
  }

  level(reference: number): number {
    return this.ratio * reference;
  }

  /** As a multiple of the level. Infinite while the floor is unknown. */
  margin(whiteVariance: number): number {
    if (!this.isKnown) return Infinity;
    return thresholdRatio(this.deviations, whiteVariance + this.uncertainty, this.unsteadiness.extraVariance);
  }

  /** Makes the next free window the floor. */
  forget(): void {
    this.uncertainty = Infinity;
  }

  noteBusy(): void {
    this.busyShare += BUSY_SHARE_WEIGHT * (1 - this.busyShare);
  }

  /** Learns from a window that was judged free. A fall by more than `largestWobble` is a signal's end. */
  learn({ power, reference, whiteVariance }: PowerReading, largestWobble: number): void {
    this.busyShare -= BUSY_SHARE_WEIGHT * this.busyShare;
    if (!this.isKnown) {
      this.ratio = power / reference;
      this.uncertainty = whiteVariance;
      return;
    }
    const error = power / this.level(reference) - 1;
    // Among busy windows, a free one above the floor is likely a weak user that was missed.
    if (error > 0 && this.busyShare > 0.6) return;

    const variance = whiteVariance + this.unsteadiness.extraVariance;
    const spread = Math.sqrt(variance + this.uncertainty);
    if (error < -8 * spread && error < 1 / largestWobble - 1) {
      // What was taken for the floor held a signal, which has now ended.
      this.ratio = power / reference;
      this.uncertainty = variance;
      return;
    }
    if (error < 0) this.unsteadiness.observe(error ** 2, whiteVariance + this.uncertainty);
    const unbiasedError = error + this.censoringBias * spread;
    // Measured against white noise, or a lag behind a falling floor would pass for unsteadiness.
    const deviations = unbiasedError / Math.sqrt(whiteVariance + this.uncertainty);
    this.trend += TREND_WEIGHT * (Math.max(-3, Math.min(3, deviations)) - this.trend);
    const weight = Math.max(this.uncertainty / (this.uncertainty + variance), 1 / MEMORY);
    const moving = Math.abs(this.trend) > SIGNIFICANT_TREND;
    this.ratio *= 1 + (moving ? Math.max(weight, CATCH_UP_WEIGHT) : weight) * unbiasedError;
    this.uncertainty = (1 - weight) ** 2 * this.uncertainty + weight ** 2 * variance;
  }
}
