/** From, to. */
export type Interval = readonly [number, number];

const Z_95 = 1.96;

/** A running mean and its spread (Welford's method), in constant memory. */
export class Mean {
  count = 0;
  private mean = 0;
  private squares = 0;

  add(value: number): void {
    const step = value - this.mean;
    this.mean += step / ++this.count;
    this.squares += step * (value - this.mean);
  }

  get value(): number | null {
    return this.count === 0 ? null : this.mean;
  }

  /** The 95 % confidence interval, by the normal approximation. */
  get interval(): Interval | null {
    if (this.count < 2) return null;
    const margin = Z_95 * Math.sqrt(this.squares / (this.count - 1) / this.count);
    return [Math.max(0, this.mean - margin), this.mean + margin];
  }
}

/** Wilson's 95 % interval for a proportion, which stays honest when nothing was counted. */
export function proportionInterval(hits: number, trials: number): Interval {
  const zSquared = Z_95 ** 2;
  const centre = (hits + zSquared / 2) / (trials + zSquared);
  const margin = (Z_95 * Math.sqrt((hits * (trials - hits)) / trials + zSquared / 4)) / (trials + zSquared);
  return [hits === 0 ? 0 : centre - margin, hits === trials ? 1 : centre + margin];
}
