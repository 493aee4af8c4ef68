import { fromDb } from "./statistics.js";

/** A rise of the whole capture by more than this at once is a wide signal; a smaller one is the noise. */
const LARGEST_RISE = fromDb(1);
const FOLLOW_WEIGHT = 0.25;
/** How much the noise of two tunings may differ: this, and more with their distance. */
const TUNING_RIPPLE_DB = 1.25;
const TUNING_SLOPE_DB_PER_HZ = 1 / 5e6;
/** In windows: how long a tuning's level speaks for others, and how long it is kept without a visit. */
const WITNESS_AGE = 256;
const MAX_ABSENCE = 4096;
/** So many low windows in a row show that the level had a signal in it; fewer may be a glitch. */
const WINDOWS_TO_FALL = 3;

interface TuningLevel {
  level: number;
  lowWindows: number;
  confirmedAt: number;
  visitedAt: number;
}

/** What the past says of the noise in a capture. */
export interface RememberedNoise {
  readonly level: number;
  /** The most that it can be now. */
  readonly highest: number;
}

/** Remembers the noise level of each tuning, so that a signal wider than the capture is not taken for noise. */
export class TuningLevels {
  private readonly tunings = new Map<number, TuningLevel>();
  private windowCount = 0;

  /** `onForget` is told of a tuning that has gone unused for so long that its level means nothing. */
  constructor(private readonly onForget: (tunedHz: number) => void) {}

  /** `measured` is the level of a window's quiet parts, and `margin` the multiple that chance may add to it. */
  update(tunedHz: number, measured: number, margin: number, mayLearn: boolean): RememberedNoise {
    this.windowCount++;
    const highestByOthers = this.highestByOthers(tunedHz);
    const tuning = this.tunings.get(tunedHz) ?? {
      level: Math.min(measured, highestByOthers),
      lowWindows: 0,
      confirmedAt: -Infinity,
      visitedAt: 0,
    };
    tuning.visitedAt = this.windowCount;
    const highest = Math.min(highestByOthers, tuning.level * LARGEST_RISE) * margin;
    if (!mayLearn) return { level: tuning.level, highest };

    this.tunings.set(tunedHz, tuning);
    const fell = measured * LARGEST_RISE * margin < tuning.level;
    tuning.lowWindows = fell ? tuning.lowWindows + 1 : 0;
    if (tuning.lowWindows >= WINDOWS_TO_FALL) {
      tuning.level = measured;
    } else if (!fell && measured <= highest && measured <= highestByOthers) {
      tuning.level += FOLLOW_WEIGHT * (measured - tuning.level);
      tuning.confirmedAt = this.windowCount;
    }
    return { level: tuning.level, highest };
  }

  private highestByOthers(tunedHz: number): number {
    let highest = Infinity;
    for (const [otherHz, other] of this.tunings) {
      if (this.windowCount - other.visitedAt > MAX_ABSENCE) {
        this.tunings.delete(otherHz);
        this.onForget(otherHz);
      } else if (otherHz !== tunedHz && this.windowCount - other.confirmedAt <= WITNESS_AGE) {
        const allowedDb = TUNING_RIPPLE_DB + TUNING_SLOPE_DB_PER_HZ * Math.abs(otherHz - tunedHz);
        highest = Math.min(highest, other.level * fromDb(allowedDb));
      }
    }
    return highest;
  }
}
