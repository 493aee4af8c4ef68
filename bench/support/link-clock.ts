import type { Clock } from "../../src/runtime/clock.js";

/** The clock of another host: `offsetMs` ahead of `base` at its time 0, and `ppm` fast. */
export function skewedClock(base: Clock, { offsetMs = 0, ppm = 0 }): Clock {
  const rate = 1 + ppm / 1e6;
  const nowMs = (): number => base.nowMs() * rate + offsetMs;
  return {
    nowMs,
    async sleepUntil(timeMs, signal) {
      // Rounding can leave it a hair short, and then it sleeps a little more.
      for (let extraMs = 0; nowMs() < timeMs && !signal?.aborted; extraMs += 1e-6) {
        await base.sleepUntil((timeMs - offsetMs) / rate + extraMs, signal);
      }
    },
  };
}
