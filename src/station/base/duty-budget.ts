/** How many of the longest bursts may go out in a row before pacing holds them back. */
const BURSTS_OF_CREDIT = 4;
/** Bursts this close together, in windows, are booked as one at the time of the last, which errs safely. */
const MERGED_WITHIN = 0.01;

/** A budget as it stood at some instant. Each burst is how long before that it ended, and its length. */
export interface BudgetRecord {
  readonly creditMs: number;
  readonly bursts: readonly (readonly [ageMs: number, durationMs: number])[];
}

/**
 * A duty cycle. The sliding window is the guarantee. Pacing spreads the allowance: without it, 1 % of an
 * hour would be spent in the first minute, and then nothing for the other 59.
 */
export class DutyBudget {
  /** All that this process has spent. */
  totalMs = 0;
  private spent: { readonly sinceMs: number; endMs: number; durationMs: number }[] = [];
  private readonly fullCreditMs: number;
  private creditMs: number;
  private creditAtMs = -Infinity;

  constructor(
    readonly dutyCycle: number,
    private readonly windowMs: number,
    longestBurstMs: number,
  ) {
    this.creditMs = this.fullCreditMs = BURSTS_OF_CREDIT * longestBurstMs;
  }

  get lastEndMs(): number {
    return this.spent.at(-1)?.endMs ?? -Infinity;
  }

  allows(startMs: number, durationMs: number): boolean {
    if (this.creditAt(startMs) < durationMs) return false;
    // Of all windows that hold this burst, the one that ends with it holds the most.
    const windowStartMs = startMs + durationMs - this.windowMs;
    let usedMs = durationMs;
    for (const old of this.spent) usedMs += Math.max(0, Math.min(old.durationMs, old.endMs - windowStartMs));
    return usedMs <= this.dutyCycle * this.windowMs;
  }

  spend(startMs: number, durationMs: number): void {
    this.setCredit(startMs, this.creditAt(startMs) - durationMs);
    this.totalMs += durationMs;
    const endMs = Math.max(startMs + durationMs, this.lastEndMs);
    const last = this.spent.at(-1);
    if (last !== undefined && endMs - last.sinceMs < MERGED_WITHIN * this.windowMs) {
      last.endMs = endMs;
      last.durationMs += durationMs;
    } else {
      this.spent = this.spent.filter((old) => old.endMs > startMs - this.windowMs);
      this.spent.push({ sinceMs: startMs, endMs, durationMs });
    }
  }

  creditAt(timeMs: number): number {
    return Math.min(
      this.fullCreditMs,
      this.creditMs + Math.max(0, timeMs - this.creditAtMs) * this.dutyCycle,
    );
  }

  /** How full the credit would be after such a burst: 0 if it takes the last, 1 if waiting gains nothing. */
  fullness(startMs: number, durationMs = 0): number {
    return (this.creditAt(startMs) - durationMs) / (this.fullCreditMs - durationMs);
  }

  /** From 1 for all the credit, down to -1 for a debt of as much. */
  setFullness(timeMs: number, fullness: number): void {
    this.setCredit(timeMs, fullness * this.fullCreditMs);
  }

  record(timeMs: number): BudgetRecord {
    const bursts = this.spent.map(
      ({ endMs, durationMs }) => [Math.floor(timeMs - endMs), durationMs] as const,
    );
    return { creditMs: this.creditAt(timeMs), bursts };
  }

  /** `timeMs` is when the record was taken. */
  restore(timeMs: number, { creditMs, bursts }: BudgetRecord): void {
    this.setCredit(timeMs, creditMs);
    this.spent = bursts.map(([ageMs, durationMs]) => ({
      sinceMs: -Infinity,
      endMs: timeMs - ageMs,
      durationMs,
    }));
  }

  private setCredit(timeMs: number, creditMs: number): void {
    this.creditMs = creditMs;
    this.creditAtMs = timeMs;
  }
}
