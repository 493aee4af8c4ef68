import type { Transmission } from "./truth.js";

/** A station's verdict on one channel. The channel is numbered as the `pu` run does, the times are the station's. */
export interface Verdict {
  readonly channel: number;
  readonly fromMs: number;
  readonly untilMs: number;
  readonly isBusy: boolean;
}

/**
 * Scores each offset between a station's clock and a `pu` run's. A transmission that touches a busy verdict
 * speaks for an offset, and one that covers a free verdict against it. So the true offset is never contradicted.
 */
export class Ballot {
  /** Each score less the one before, so that a vote for a range costs two additions. */
  private readonly steps: Float32Array;

  constructor(
    private readonly lowestMs: number,
    highestMs: number,
    readonly binMs: number,
  ) {
    this.steps = new Float32Array(Math.ceil((highestMs - lowestMs) / binMs) + 1);
  }

  /** The transmissions are those of the verdict's channel, in order. */
  vote({ fromMs, untilMs, isBusy }: Verdict, transmissions: readonly Transmission[]): void {
    const { steps, lowestMs, binMs } = this;
    const [earlyMs, lateMs] = isBusy ? [untilMs, fromMs] : [fromMs, untilMs];
    let done = 0;
    for (const { startMs, endMs } of transmissions) {
      const first = Math.max(done, Math.ceil((startMs - earlyMs - lowestMs) / binMs));
      if (first >= steps.length - 1) return;
      const end = Math.min(Math.ceil((endMs - lateMs - lowestMs) / binMs), steps.length - 1);
      if (!(first < end)) continue;
      steps[first]! += isBusy ? 1 : -1;
      steps[end]! -= isBusy ? 1 : -1;
      done = end;
    }
  }

  /** Lets the votes so far count for less. */
  age(factor: number): void {
    for (let bin = 0; bin < this.steps.length; bin++) this.steps[bin]! *= factor;
  }

  /** The middle of the best stretch of offsets, and by how many votes it beats the offset given. */
  winner(rivalMs: number): { readonly offsetMs: number; readonly lead: number } {
    const rival = Math.round((rivalMs - this.lowestMs) / this.binMs);
    let [score, best, rivalScore, first, last] = [0, -Infinity, -Infinity, 0, 0];
    for (let bin = 0; bin < this.steps.length - 1; bin++) {
      score += this.steps[bin]!;
      if (bin === rival) rivalScore = score;
      if (score > best + 1e-2) [best, first, last] = [score, bin, bin];
      else if (score > best - 1e-2 && last === bin - 1) last = bin;
    }
    return { offsetMs: this.lowestMs + ((first + last) / 2) * this.binMs, lead: best - rivalScore };
  }
}
