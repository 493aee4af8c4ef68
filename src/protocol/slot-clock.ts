/** Standard deviations. Two crystals may be this far apart, and their difference wanders with temperature. */
const RATE_SPREAD = 100e-6;
const RATE_WANDER_PER_ROOT_MS = 2e-6 / Math.sqrt(60_000);
const LEAST_JITTER_MS = 1;
const FIRST_JITTER_MS = 2;

const JITTER_SMOOTHING = 0.05;
/** An arrival further than this many standard deviations from its prediction is an outlier. */
const GATE = 4;
/** So many outliers in a row, all alike, mean that the edge itself has moved. */
const OUTLIERS_TO_STEP = 3;
const SLOTS_TO_AWAIT_STEP = 8;

/**
 * When the base station's bursts start, on our clock: a Kalman filter over time and slot length.
 * Slot 0 is that of the first arrival.
 */
export class SlotClock {
  private anchorSlot = 0;
  private periodMs: number;
  private timeVariance = FIRST_JITTER_MS ** 2;
  private covariance = 0;
  private periodVariance: number;
  private jitterVariance = FIRST_JITTER_MS ** 2;
  private arrivals = 1;
  /** The errors of the latest unbroken run of outliers. */
  private outliersMs: number[] = [];
  private outlierSlot = 0;

  constructor(
    private readonly slotMs: number,
    private anchorMs: number,
    ppm = 0,
  ) {
    this.periodMs = slotMs / (1 + ppm * 1e-6);
    this.periodVariance = (slotMs * RATE_SPREAD) ** 2;
  }

  /** How much faster the base station's clock runs than ours. */
  get ppm(): number {
    return (this.slotMs / this.periodMs - 1) * 1e6;
  }

  burstMs(slot: number): number {
    return this.anchorMs + (slot - this.anchorSlot) * this.periodMs;
  }

  /** The inverse of `burstMs`, with a fraction. */
  slotAt(timeMs: number): number {
    return this.anchorSlot + (timeMs - this.anchorMs) / this.periodMs;
  }

  /** How far from `burstMs` the burst may start. It grows in silence, and takes in a possible step. */
  windowMs(slot: number): number {
    const stepMs = slot - this.outlierSlot <= SLOTS_TO_AWAIT_STEP ? (this.outliersMs.at(-1) ?? 0) : 0;
    return this.gateMs(slot) + Math.abs(stepMs);
  }

  noteArrival(slot: number, arrivalMs: number): void {
    const errorMs = arrivalMs - this.burstMs(slot);
    const gateMs = this.gateMs(slot);
    const jitterMs = Math.min(Math.abs(errorMs), GATE * Math.sqrt(this.jitterVariance));
    if (Math.abs(errorMs) <= gateMs) this.correct(slot, errorMs);
    else this.noteOutlier(slot, errorMs, gateMs);
    this.jitterVariance +=
      JITTER_SMOOTHING * (Math.max(jitterMs, LEAST_JITTER_MS) ** 2 - this.jitterVariance);
  }

  private noteOutlier(slot: number, errorMs: number, gateMs: number): void {
    this.outliersMs = this.outliersMs.filter((earlierMs) => Math.abs(earlierMs - errorMs) <= gateMs);
    this.outliersMs.push(errorMs);
    this.outlierSlot = slot;
    // Bursts are delayed, never hastened: of two that disagree, the earlier is right.
    const firstWasLate = this.arrivals === 1 && errorMs < 0;
    if (this.outliersMs.length < OUTLIERS_TO_STEP && !firstWasLate) return;
    this.anchorMs = this.burstMs(slot) + errorMs;
    this.anchorSlot = slot;
    this.timeVariance = this.jitterVariance;
    this.covariance = 0;
    this.periodVariance = (this.slotMs * RATE_SPREAD) ** 2;
    this.outliersMs = [];
  }

  private correct(slot: number, errorMs: number): void {
    const slots = slot - this.anchorSlot;
    const timeVariance = this.timeVarianceAt(slot);
    const covariance = this.covariance + slots * this.periodVariance + (this.wander * slots ** 2) / 2;
    const errorVariance = timeVariance + this.jitterVariance;

    this.anchorMs = this.burstMs(slot) + (errorMs * timeVariance) / errorVariance;
    this.anchorSlot = slot;
    this.periodMs += (errorMs * covariance) / errorVariance;
    this.periodVariance += this.wander * slots - covariance ** 2 / errorVariance;
    this.timeVariance = (timeVariance * this.jitterVariance) / errorVariance;
    this.covariance = (covariance * this.jitterVariance) / errorVariance;
    this.arrivals++;
    this.outliersMs = [];
  }

  private gateMs(slot: number): number {
    return GATE * Math.sqrt(this.timeVarianceAt(slot) + this.jitterVariance);
  }

  private timeVarianceAt(slot: number): number {
    const slots = Math.abs(slot - this.anchorSlot);
    const fromRate = 2 * slots * this.covariance + slots ** 2 * this.periodVariance;
    return this.timeVariance + fromRate + (this.wander * slots ** 3) / 3;
  }

  /** The variance that one slot adds to the period. */
  private get wander(): number {
    return (RATE_WANDER_PER_ROOT_MS * this.slotMs) ** 2 * this.slotMs;
  }
}
