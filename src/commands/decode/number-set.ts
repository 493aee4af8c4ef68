/** Past this, the oldest gap is closed, so that an endless stream takes bounded memory. */
const MAX_RANGES = 16_384;

/** Whole numbers that come mostly in order, held as ranges. */
export class NumberSet {
  /** Sorted, and never touching. */
  private readonly ranges: { first: number; last: number }[] = [];
  private size = 0;

  /** How many are missing between the lowest and the highest. */
  get missingCount(): number {
    return this.size === 0 ? 0 : this.ranges.at(-1)!.last - this.ranges[0]!.first + 1 - this.size;
  }

  /** False if it was there already. */
  add(number: number): boolean {
    const index = this.ranges.findLastIndex(({ first }) => first <= number);
    const below = this.ranges[index];
    if (below !== undefined && number <= below.last) return false;
    this.size++;
    this.ranges.splice(index + 1, 0, { first: number, last: number });
    if (this.ranges[index + 2]?.first === number + 1) this.joinWithNext(index + 1);
    if (below?.last === number - 1) this.joinWithNext(index);
    if (this.ranges.length > MAX_RANGES) this.joinWithNext(0);
    return true;
  }

  private joinWithNext(index: number): void {
    this.ranges[index]!.last = this.ranges.splice(index + 1, 1)[0]!.last;
  }
}
