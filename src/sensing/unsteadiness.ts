const MEMORY = 32;
/** White noise is assumed to have been seen this many times already. */
const PRIOR_COUNT = 3;
/** One wild reading counts as four standard deviations at most. */
const LARGEST_STEP = 16;

/**
 * Learns how much more a floor varies than white noise would. Show it only dips: a signal can raise
 * the power but never lower it, so dips tell of the noise alone.
 */
export class Unsteadiness {
  private count = 0;
  private seenVariance = 0;
  private whiteVariance = 0;

  /** To be added to the relative variance of white noise. */
  get extraVariance(): number {
    // An excess within three standard errors of the estimate is none.
    const significant = 1 + 3 * Math.sqrt(2 / Math.min(2 * MEMORY, this.count + PRIOR_COUNT));
    return this.seenVariance > significant * this.whiteVariance ? this.seenVariance - this.whiteVariance : 0;
  }

  observe(squaredDip: number, whiteVariance: number): void {
    if (this.count === 0) this.seenVariance = this.whiteVariance = whiteVariance;
    const weight = 1 / Math.min(MEMORY, ++this.count + PRIOR_COUNT);
    const bounded = Math.min(squaredDip, LARGEST_STEP * (whiteVariance + this.extraVariance));
    this.seenVariance += weight * (bounded - this.seenVariance);
    this.whiteVariance += weight * (whiteVariance - this.whiteVariance);
  }
}
