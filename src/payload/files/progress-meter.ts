/** Between these two, a report waits for the next whole per cent, so that a large file does not fill the log. */
const REPORT_GAP_MS = { least: 1000, most: 30_000 };
/** The rate is taken over the last one to two of these, so that it follows a change in the channels. */
const RATE_WINDOW_MS = 60_000;

interface Mark {
  readonly timeMs: number;
  readonly fraction: number;
}

/** Says when progress is worth reporting, and how long the rest will take. */
export class ProgressMeter {
  private older: Mark | undefined;
  private newer: Mark | undefined;
  private reported: Mark = { timeMs: -Infinity, fraction: 0 };
  private gaveEstimate = false;

  report(timeMs: number, fraction: number): { fraction: number; remainingS?: number } | undefined {
    const hasAdvanced = Math.floor(100 * fraction) > Math.floor(100 * this.reported.fraction);
    const isNews = hasAdvanced || !this.gaveEstimate;
    if (timeMs - this.reported.timeMs < REPORT_GAP_MS[isNews ? "least" : "most"]) return undefined;
    this.reported = { timeMs, fraction };
    if (this.newer === undefined || timeMs - this.newer.timeMs >= RATE_WINDOW_MS) {
      this.older = this.newer;
      this.newer = { timeMs, fraction };
    }
    const since = this.older ?? this.newer;
    if (fraction <= since.fraction) return { fraction };
    this.gaveEstimate = true;
    const remainingMs = ((1 - fraction) * (timeMs - since.timeMs)) / (fraction - since.fraction);
    return { fraction, remainingS: Math.ceil(remainingMs / 1000) };
  }
}
