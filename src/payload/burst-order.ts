/** Further behind than this, a count is taken for a jump. */
const REPEAT_HORIZON = 1024;

/** How many bursts `later` comes after `earlier`, across the wrap of the 32-bit count. */
export const burstsBetween = (earlier: number, later: number): number => (later - earlier) | 0;

/** Tells a run's new bursts from repeated ones by counts that nothing vouches for, so that any may be wild. */
export class BurstOrder {
  private last: number | undefined;
  /** The latest count that another has followed. */
  private confirmed = -1;

  /** False for a burst that is not new. */
  admit(count: number): boolean {
    const step = burstsBetween(this.last ?? count - 1, count);
    const showsLastWasWild = step < 0 && burstsBetween(this.confirmed, count) > 0;
    if (step <= 0 && step > -REPEAT_HORIZON && !showsLastWasWild) return false;
    if (step > 0 && step < REPEAT_HORIZON) this.confirmed = this.last ?? this.confirmed;
    this.last = count;
    return true;
  }
}
