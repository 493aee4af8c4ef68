import type { KoffiFunc } from "koffi";
import { DriverError } from "./driver-error.js";

/** A C pointer, as koffi gives it. */
export type Pointer = bigint;

/** A C function: call it directly, or through `.async` on a worker thread. */
export type Foreign<Args extends unknown[], Result = number> = KoffiFunc<(...args: Args) => Result>;

/** Well above the slowest honest call, `rtlsdr_open`, and soon enough to exit within 5 s. */
const HUNG_AFTER_MS = 3000;
/** A deadline is counted in ticks, so that a pause of the whole process uses up only one. */
const TICK_MS = 250;

/** Runs one device's C calls off the event loop, each with a deadline. Await each before the next. */
export class ForeignCalls {
  private hung: DriverError | undefined;
  private leftMs = 0;

  /** The call in progress has shown that it is still at work, so its deadline counts from now. */
  noteProgress(): void {
    this.leftMs = Math.max(this.leftMs, HUNG_AFTER_MS);
  }

  /** Rejects with kind `hung` if this call, or any before it, never returned. */
  run<Args extends unknown[], Result>(foreign: Foreign<Args, Result>, ...args: Args): Promise<Result> {
    return this.runLong(foreign.info.name, 0, foreign, ...args);
  }

  /** For a call that is meant to take `expectedMs`; its deadline counts from then. */
  runLong<Args extends unknown[], Result>(
    description: string,
    expectedMs: number,
    foreign: Foreign<Args, Result>,
    ...args: Args
  ): Promise<Result> {
    if (this.hung !== undefined) return Promise.reject(this.hung);
    return new Promise((resolve, reject) => {
      foreign.async(...args, (error: Error | null, result: Result) => {
        clearInterval(ticker);
        if (error) reject(error);
        else resolve(result);
      });
      this.leftMs = Math.max(0, expectedMs) + HUNG_AFTER_MS;
      const ticker = setInterval(() => {
        this.leftMs -= TICK_MS;
        if (this.leftMs > 0) return;
        clearInterval(ticker);
        this.hung = new DriverError(
          "hung",
          `The radio library did not return from ${description} within ${HUNG_AFTER_MS / 1e3} s.`,
          "Start sassd again; if this repeats, replug the radio.",
        );
        reject(this.hung);
      }, TICK_MS);
    });
  }
}
