import type { ScanFloor } from "./scan-floor.js";
import { fromDb } from "./statistics.js";

/** From one batch to the next, a capture's noise may rise this much all over, and a channel's this much more. */
const COMMON_RISE = fromDb(2);
const OWN_RISE = fromDb(0.5);
/** Stands for the floor of a recording without noise. */
const SILENCE = 1e-20;
const FOLLOW_WEIGHT = 0.5;

/** What the spectrum of a batch says of a channel's noise. */
export interface SpectralEvidence {
  readonly ceiling: number;
  readonly likelyNoise: number;
  readonly background: number;
}

/** Decides whether the quietest moments of a batch are the floor, or a signal that never paused. */
export class FloorMemory {
  private known: { readonly floor: ScanFloor; readonly background: number } | undefined;

  settle(found: ScanFloor | undefined, { ceiling, likelyNoise, background }: SpectralEvidence): ScanFloor {
    if (found === undefined) return this.known?.floor ?? { level: SILENCE, extraVariance: 0 };
    const floor =
      found.level <= ceiling ? found : { level: Math.max(SILENCE, likelyNoise), extraVariance: 0 };
    if (this.known === undefined || !(background > 0)) {
      if (background > 0) this.known = { floor, background };
      return floor;
    }
    const known = this.known;
    const gain = background / known.background;
    const followed = gain <= COMMON_RISE;
    const expected = known.floor.level * (followed ? gain : 1);
    const tolerance = OWN_RISE + 3 * Math.sqrt(known.floor.extraVariance);
    if (floor !== found || floor.level > expected * tolerance) {
      return { level: Math.min(expected, floor.level), extraVariance: known.floor.extraVariance };
    }
    const blend = (old: number, fresh: number): number => old + FOLLOW_WEIGHT * (fresh - old);
    const extraVariance = blend(known.floor.extraVariance, floor.extraVariance);
    if (followed) this.known = { floor: { level: blend(expected, floor.level), extraVariance }, background };
    return { level: floor.level, extraVariance: Math.max(extraVariance, floor.extraVariance) };
  }
}
