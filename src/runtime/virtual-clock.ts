import type { Clock } from "./clock.js";

interface Sleeper {
  readonly timeMs: number;
  readonly wake: () => void;
}

/**
 * Time that jumps to the next sleeper whenever the program has nothing left to do.
 * It does not wait for files, sockets or worker threads.
 */
export class VirtualClock implements Clock {
  #nowMs = 0;
  #advancePending = false;
  /** Earliest first; equal times wake in the order of their calls. */
  readonly #sleepers: Sleeper[] = [];

  nowMs(): number {
    return this.#nowMs;
  }

  sleepUntil(timeMs: number, signal?: AbortSignal): Promise<void> {
    if (signal?.aborted || timeMs <= this.#nowMs) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#sleepers.splice(this.#sleepers.indexOf(sleeper), 1);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const sleeper = { timeMs, wake };
      this.#sleepers.splice(this.#sleepers.findLastIndex((other) => other.timeMs <= timeMs) + 1, 0, sleeper);
      signal?.addEventListener("abort", wake);
      this.#advanceWhenIdle();
    });
  }

  #advanceWhenIdle(): void {
    if (this.#advancePending) return;
    this.#advancePending = true;
    setImmediate(() => {
      this.#advancePending = false;
      const next = this.#sleepers[0];
      if (next === undefined || next.timeMs === Infinity) return;
      this.#nowMs = next.timeMs;
      next.wake();
      this.#advanceWhenIdle();
    });
  }
}
