import { independentSamples } from "./spectrometer.js";
import {
  deviationsFor,
  LARGEST_WOBBLE,
  powerQuantile,
  stretchDeviations,
  thresholdRatio,
} from "./statistics.js";
import { Unsteadiness } from "./unsteadiness.js";

/** In segments: 0.5, 2 and 8 ms on a 250 kHz channel. */
export const PULSE_LENGTHS = [3, 12, 48];
/** The end of a window is tried by itself: a user that has just begun is the one that a burst would hit. */
const END_SHARE = 0.25;

/**
 * Finds a stretch of a window that is louder than the whole: sparse pulses, or a transmission that has
 * just begun, which would vanish in the window's mean. It needs no floor, and so works from the start.
 */
export class PulseTest {
  private readonly unsteadiness = PULSE_LENGTHS.map(() => new Unsteadiness());

  constructor(private readonly falseAlarmRate: number) {}

  /** `sums` are the running sums of the powers of the segments, from 0. */
  examine(sums: Float64Array, binCount: number, mayLearn: boolean): boolean {
    const segmentCount = sums.length - 1;
    const lengths = PULSE_LENGTHS.filter((length) => 3 * length <= segmentCount);
    let found = false;
    let learnable = mayLearn;
    const dips = lengths.map((length, scale) => {
      const { peak, last, squaredDip } = scan(sums, length);
      const whiteVariance =
        1 / independentSamples(binCount, length) - 1 / independentSamples(binCount, segmentCount);
      const chance = this.falseAlarmRate / lengths.length;
      const deviations = stretchDeviations((1 - END_SHARE) * chance, segmentCount, length);
      const { extraVariance } = this.unsteadiness[scale]!;
      if (peak > thresholdRatio(deviations, whiteVariance, extraVariance)) found = true;
      if (last > thresholdRatio(deviationsFor(END_SHARE * chance), whiteVariance, extraVariance))
        found = true;
      if (peak > Math.max(LARGEST_WOBBLE, powerQuantile(deviations, whiteVariance))) learnable = false;
      return { squaredDip, whiteVariance };
    });
    if (learnable) {
      dips.forEach((dip, scale) => this.unsteadiness[scale]!.observe(dip.squaredDip, dip.whiteVariance));
    }
    return found;
  }
}

/** The loudest and the last stretch of this length, and the mean square of the dips, relative to the window's mean. */
function scan(sums: Float64Array, length: number): { peak: number; last: number; squaredDip: number } {
  const segmentCount = sums.length - 1;
  const scale = segmentCount / (sums[segmentCount]! * length);
  let peak = 0;
  let level = 0;
  let dipSquares = 0;
  for (let end = length; end <= segmentCount; end++) {
    level = (sums[end]! - sums[end - length]!) * scale;
    if (level > peak) peak = level;
    const dip = (1 - level + Math.abs(1 - level)) / 2;
    dipSquares += dip * dip;
  }
  // Half of all stretches are dips.
  return { peak, last: level, squaredDip: (2 * dipSquares) / (segmentCount - length + 1) };
}
