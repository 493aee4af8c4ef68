import type { Clock } from "../runtime/clock.js";

const WINDOW_MS = 60_000;
const MOST_IN_A_WINDOW = 10;

/** Readers pair each of these with its `lock`, so none may go missing. */
const NEVER_HELD_BACK = new Set(["unlock"]);

interface EventWindow {
  readonly startMs: number;
  readonly sentences: Set<string>;
}

/** Lets a warning through once a minute, and at most ten different ones of each event. */
export class WarningLimiter {
  private readonly windows = new Map<string, EventWindow>();
  private readonly suppressedCounts = new Map<string, number>();

  constructor(private readonly clock: Clock) {}

  /** The fields to add to the warning, or `undefined` if it is to be held back. */
  admit(event: string, sentence: string): { suppressed?: number } | undefined {
    if (NEVER_HELD_BACK.has(event)) return {};
    const { sentences } = this.windowOf(event);
    const suppressed = this.suppressedCounts.get(event);
    if (sentences.has(sentence) || sentences.size >= MOST_IN_A_WINDOW) {
      this.suppressedCounts.set(event, (suppressed ?? 0) + 1);
      return undefined;
    }
    sentences.add(sentence);
    this.suppressedCounts.delete(event);
    return { suppressed };
  }

  private windowOf(event: string): EventWindow {
    const nowMs = this.clock.nowMs();
    const current = this.windows.get(event);
    if (current !== undefined && nowMs - current.startMs < WINDOW_MS) return current;
    const fresh = { startMs: nowMs, sentences: new Set<string>() };
    this.windows.set(event, fresh);
    return fresh;
  }
}
