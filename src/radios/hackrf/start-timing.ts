/** The first few starts are measured, since a pause of the process can make one seem quicker. */
const MEASURED_STARTS = 3;
/** A shorter delay is within what the profile's times allow for. */
const NOTABLE_DELAY_MS = 2;
const LAGS_KEPT = 5;
/** The mode request, and the last block's way over USB. */
const USUAL_LAG_MS = 0.7;

/** What has been learnt of how long this HackRF takes to start a stream. */
export class StartTiming {
  private readonly delaysMs: number[] = [];
  private lagsMs: number[] = [];

  constructor(private readonly assumedDelayMs: number) {}

  get needsMeasuring(): boolean {
    return this.delaysMs.length < MEASURED_STARTS;
  }

  /** From the acknowledgement of a start to its first sample. */
  get delayMs(): number {
    if (this.delaysMs.length === 0) return this.assumedDelayMs;
    const longestMs = Math.max(...this.delaysMs);
    return longestMs < NOTABLE_DELAY_MS ? 0 : longestMs;
  }

  get isSlowerThanAssumed(): boolean {
    return !this.needsMeasuring && this.delayMs > this.assumedDelayMs + NOTABLE_DELAY_MS;
  }

  /** From the start call to a block's arrival, less the time of its samples: the median of late. */
  get lagMs(): number {
    const sortedMs = this.lagsMs.toSorted((low, high) => low - high);
    return sortedMs[(sortedMs.length - 1) >> 1] ?? this.delayMs + USUAL_LAG_MS;
  }

  noteDelay(delayMs: number): void {
    if (delayMs >= 0) this.delaysMs.push(delayMs);
  }

  noteLag(lagMs: number): void {
    if (Number.isFinite(lagMs)) this.lagsMs = [...this.lagsMs, lagMs].slice(-LAGS_KEPT);
  }
}
