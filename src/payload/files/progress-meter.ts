const REPORT_EVERY_MS = 1000;
/** The rate is taken over the last one to two of these, so that it follows a change in the channels. */
const RATE_WINDOW_MS = 60_000;

interface Mark {
  readonly timeMs: number;
  readonly fraction: number;
}

/** Says when progress is worth reporting, and how long the rest will take. */
export class ProgressMeter {
  #older: Mark | undefined;
  #newer: Mark | undefined;
  #reportedMs = -Infinity;

  report(timeMs: number, fraction: number): { fraction: number; remainingS?: number } | undefined {
    if (timeMs - this.#reportedMs < REPORT_EVERY_MS) return undefined;
    this.#reportedMs = timeMs;
    if (this.#newer === undefined || timeMs - this.#newer.timeMs >= RATE_WINDOW_MS) {
      this.#older = this.#newer;
      this.#newer = { timeMs, fraction };
    }
    const since = this.#older ?? this.#newer;
    if (fraction <= since.fraction) return { fraction };
    const remainingMs = ((1 - fraction) * (timeMs - since.timeMs)) / (fraction - since.fraction);
    return { fraction, remainingS: Math.ceil(remainingMs / 1000) };
  }
}
