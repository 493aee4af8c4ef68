import { type Clock, systemClock } from "./clock.js";

const PACING_STEP_MS = 10;

interface Sleeper {
  readonly timeMs: number;
  readonly wake: () => void;
}

/**
 * Time that jumps to the next sleeper whenever the program has nothing left to do.
 * It does not wait for files, sockets or worker threads.
 */
export class VirtualClock implements Clock {
  private timeMs = 0;
  private advancePending = false;
  /** Earliest first; equal times wake in the order of their calls. */
  private readonly sleepers: Sleeper[] = [];

  private readonly realStartMs: number | undefined;

  /** `paced` keeps it from running ahead of real time, for people to watch. It may still fall behind. */
  constructor({ paced = false }: { readonly paced?: boolean } = {}) {
    this.realStartMs = paced ? systemClock.nowMs() : undefined;
  }

  nowMs(): number {
    return this.timeMs;
  }

  sleepUntil(timeMs: number, signal?: AbortSignal): Promise<void> {
    if (signal?.aborted || timeMs <= this.timeMs) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.sleepers.splice(this.sleepers.indexOf(sleeper), 1);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const sleeper = { timeMs, wake };
      this.sleepers.splice(this.sleepers.findLastIndex((other) => other.timeMs <= timeMs) + 1, 0, sleeper);
      signal?.addEventListener("abort", wake);
      this.advanceWhenIdle();
    });
  }

  private advanceWhenIdle(): void {
    if (this.advancePending) return;
    this.advancePending = true;
    setImmediate(() => this.advance());
  }

  private advance(): void {
    const next = this.sleepers[0];
    const isDue = next !== undefined && next.timeMs < Infinity;
    if (isDue && this.realStartMs !== undefined && this.realStartMs + next.timeMs > systemClock.nowMs()) {
      setTimeout(() => this.advance(), PACING_STEP_MS);
      return;
    }
    this.advancePending = false;
    if (!isDue) return;
    this.timeMs = next.timeMs;
    next.wake();
    this.advanceWhenIdle();
  }
}
