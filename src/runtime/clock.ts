/** Monotonic time. Everything that waits is handed one, so that it also runs in virtual time. */
export interface Clock {
  nowMs(): number;
  /** Resolves once `nowMs()` has reached `timeMs`, or as soon as the signal aborts. Never rejects. */
  sleepUntil(timeMs: number, signal?: AbortSignal): Promise<void>;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** CLOCK_MONOTONIC, as the C code reads it. Steps of the wall clock do not move it. */
export const systemClock: Clock = {
  nowMs(): number {
    const [seconds, nanoseconds] = process.hrtime();
    return seconds * 1e3 + nanoseconds / 1e6;
  },

  sleepUntil(timeMs: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      // Timers count whole milliseconds from a cached time, so one can fire early.
      const check = (): void => {
        const remainingMs = timeMs - systemClock.nowMs();
        if (remainingMs > 0 && !signal?.aborted) {
          timer = setTimeout(check, Math.min(Math.ceil(remainingMs), LONGEST_TIMER_MS));
          return;
        }
        clearTimeout(timer);
        signal?.removeEventListener("abort", check);
        resolve();
      };
      signal?.addEventListener("abort", check);
      check();
    });
  },
};
