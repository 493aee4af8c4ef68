/** How many of the longest bursts may go out in a row before pacing holds them back. */
const BURSTS_OF_CREDIT = 4;

/**
 * A duty cycle. The sliding window is the guarantee. Pacing spreads the allowance: without it, 1 % of an
 * hour would be spent in the first minute, again at every restart, and then nothing for the other 59.
 */
export class DutyBudget {
  private readonly spent: { startMs: number; endMs: number }[] = [];
  private spentMs = 0;
  private readonly fullCreditMs: number;
  private creditMs: number;
  private creditAtMs = -Infinity;

  constructor(
    private readonly dutyCycle: number,
    private readonly windowMs: number,
    longestBurstMs: number,
  ) {
    this.creditMs = this.fullCreditMs = BURSTS_OF_CREDIT * longestBurstMs;
  }

  allows(startMs: number, durationMs: number): boolean {
    if (this.creditAt(startMs) < durationMs) return false;
    // Of all windows that hold this burst, the one that ends with it holds the most.
    const windowStartMs = startMs + durationMs - this.windowMs;
    let usedMs = this.spentMs;
    for (const old of this.spent) {
      if (old.startMs >= windowStartMs) break;
      usedMs -= Math.min(old.endMs, windowStartMs) - old.startMs;
    }
    return usedMs + durationMs <= this.dutyCycle * this.windowMs;
  }

  spend(startMs: number, durationMs: number): void {
    this.creditMs = this.creditAt(startMs) - durationMs;
    this.creditAtMs = startMs;
    this.spent.push({ startMs, endMs: startMs + durationMs });
    this.spentMs += durationMs;
    while (this.spent[0]!.endMs < startMs - this.windowMs) {
      const old = this.spent.shift()!;
      this.spentMs -= old.endMs - old.startMs;
    }
  }

  private creditAt(timeMs: number): number {
    return Math.min(this.fullCreditMs, this.creditMs + (timeMs - this.creditAtMs) * this.dutyCycle);
  }
}
