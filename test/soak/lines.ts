import { createHash } from "node:crypto";

export const SEED = Number(process.env.SOAK_SEED ?? 1);
/** Of each soak that runs in real time. */
export const MINUTES = Number(process.env.SOAK_MINUTES ?? 10);

/** Line n, which its number determines. Every tenth spans several bursts. */
export function lineOf(number) {
  const digest = createHash("sha256").update(String(number)).digest("hex");
  return `${number} ${digest.repeat(number % 10 === 0 ? 30 : 1)}`;
}

/** Counts what a receiver prints, without keeping it. */
export class LineCheck {
  counts = { intact: 0, damaged: 0, repeatedOrLate: 0 };
  #last = -1;

  take(line) {
    const number = Number.parseInt(line);
    if (line !== lineOf(number)) this.counts.damaged++;
    else if (number <= this.#last) this.counts.repeatedOrLate++;
    else this.counts.intact++;
    this.#last = Math.max(this.#last, number || 0);
  }
}
