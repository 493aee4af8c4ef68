/** How the path from the antenna to this process delays samples. */
export interface ArrivalLimits {
  /** Arrivals that all stay later than this mean that samples were lost... */
  readonly toleranceMs: number;
  /** ...once they have done so for this long. */
  readonly confirmMs: number;
  /** The most that the path can hold back. Anything later has certainly lost samples. */
  readonly bufferedMs: number;
}

export const USB_ARRIVAL_LIMITS = { toleranceMs: 2, confirmMs: 150 } as const;

/** The estimate may creep later this fast, which is more than any two crystals differ. */
const MAX_DRIFT = 200e-6;
const PACED_ARRIVALS_TO_CONFIRM = 8;
const PACED_ARRIVALS_WHEN_CERTAIN = 3;

interface LateRun {
  readonly sinceMs: number;
  leastLatenessMs: number;
  pacedCount: number;
}

/**
 * Ties a stream's sample count to the clock. A block can arrive late but never early, so the earliest
 * arrivals, the lower envelope, tell when samples were taken.
 */
export class SampleTimeline {
  private readonly samplesPerMs: number;
  /** When sample 0 was taken; infinite until something has arrived. */
  private originMs = Infinity;
  private lastEndSample = 0;
  private lastArrivalMs = 0;
  private lateRun: LateRun | undefined;

  constructor(
    sampleRateHz: number,
    private readonly limits: ArrivalLimits,
  ) {
    this.samplesPerMs = sampleRateHz / 1e3;
  }

  /** The latest arrival was late, which is a backlog or a loss; it is too soon to say which. */
  get isBehind(): boolean {
    return this.lateRun !== undefined;
  }

  timeOf(sample: number): number {
    return this.originMs + sample / this.samplesPerMs;
  }

  /** The first sample taken at or after a time; 0 while nothing has arrived. */
  sampleAt(timeMs: number): number {
    if (this.originMs === Infinity) return 0;
    return Math.max(0, Math.ceil((timeMs - this.originMs) * this.samplesPerMs));
  }

  /** For a new stream, or when the device reports a loss: the next arrival anchors the count. */
  forget(): void {
    this.originMs = Infinity;
    this.lateRun = undefined;
  }

  /** Notes that everything before `endSample` had arrived at a time. Returns the milliseconds found lost. */
  observe(endSample: number, arrivalMs: number): number {
    const blockMs = (endSample - this.lastEndSample) / this.samplesPerMs;
    // A backlog drains all at once. Only blocks that come at the pace of the air show where the envelope is.
    const isPaced = arrivalMs - this.lastArrivalMs >= blockMs / 2;
    this.lastEndSample = endSample;
    this.lastArrivalMs = arrivalMs;

    const impliedOriginMs = arrivalMs - endSample / this.samplesPerMs;
    this.originMs = Math.min(impliedOriginMs, this.originMs + MAX_DRIFT * blockMs);
    const latenessMs = impliedOriginMs - this.originMs;
    if (latenessMs <= this.limits.toleranceMs) {
      this.lateRun = undefined;
      return 0;
    }

    const run = (this.lateRun ??= { sinceMs: arrivalMs, leastLatenessMs: latenessMs, pacedCount: 0 });
    run.leastLatenessMs = Math.min(run.leastLatenessMs, latenessMs);
    if (!isPaced) return 0;
    run.pacedCount++;
    if (!this.provesLoss(run, arrivalMs)) return 0;
    this.originMs += run.leastLatenessMs;
    this.lateRun = undefined;
    return run.leastLatenessMs;
  }

  private provesLoss(run: LateRun, nowMs: number): boolean {
    if (run.leastLatenessMs > this.limits.bufferedMs) return run.pacedCount >= PACED_ARRIVALS_WHEN_CERTAIN;
    return run.pacedCount >= PACED_ARRIVALS_TO_CONFIRM && nowMs - run.sinceMs >= this.limits.confirmMs;
  }
}
