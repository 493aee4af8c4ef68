import { PULSE_LENGTHS } from "./pulse-test.js";
import type { QuietLevel } from "./quiet-level.js";
import { independentSamples } from "./spectrometer.js";
import { stretchDeviations, thresholdRatio } from "./statistics.js";

const STRETCH_LENGTHS = [...PULSE_LENGTHS, 192];
/** However unsteady the floor, this multiple of it is a signal. */
const HIGHEST_THRESHOLD = 2.5;
/** A stretch is cut back to where the power passes this part of the way to the threshold. */
const EDGE_SHARE = 0.75;

export interface MarkingRule {
  /** The chance of a false alarm in `windowSegments` segments of noise. */
  readonly falseAlarmRate: number;
  readonly windowSegments: number;
  /** The least signal power that counts, as a multiple of the floor. */
  readonly leastSnr: number;
}

/**
 * Sets `marks` to 1 where `powers` hold a signal. Short stretches find strong signals and place them
 * exactly; longer ones then find weak signals in what is left. `sums` is scratch, one longer than `powers`.
 */
export function markBusy(
  powers: Float64Array,
  binCount: number,
  floor: QuietLevel,
  rule: MarkingRule,
  marks: Uint8Array,
  sums: Float64Array,
): void {
  marks.fill(0);
  for (const length of STRETCH_LENGTHS.filter((length) => length <= powers.length)) {
    const deviations = stretchDeviations(
      rule.falseAlarmRate / STRETCH_LENGTHS.length,
      rule.windowSegments,
      length,
    );
    const whiteVariance = 1 / independentSamples(binCount, length);
    const unsteady = thresholdRatio(deviations, whiteVariance, floor.extraVariance, HIGHEST_THRESHOLD);
    const excess = floor.level * Math.max(rule.leastSnr, unsteady - 1);

    // What is marked already counts as just over the threshold, so that a strong signal does not smear.
    sums[0] = 0;
    for (let at = 0; at < powers.length; at++) {
      sums[at + 1] = sums[at]! + (marks[at] === 1 ? 1.25 * excess : powers[at]! - floor.level);
    }
    markStretches(sums, length, excess, marks);
  }
}

function markStretches(sums: Float64Array, length: number, excess: number, marks: Uint8Array): void {
  let runStart = 0;
  let runEnd = -1;
  for (let start = 0, end = length; end <= marks.length; start++, end++) {
    if (sums[end]! - sums[start]! <= length * excess) continue;
    if (start > runEnd) {
      if (runEnd > 0) markTrimmed(sums, runStart, runEnd, EDGE_SHARE * excess, marks);
      runStart = start;
    }
    runEnd = end;
  }
  if (runEnd > 0) markTrimmed(sums, runStart, runEnd, EDGE_SHARE * excess, marks);
}

/** Marks a run but for those ends of it whose mean stays under `edgeLevel`: the likeliest edges. */
function markTrimmed(
  sums: Float64Array,
  start: number,
  end: number,
  edgeLevel: number,
  marks: Uint8Array,
): void {
  const gainUpTo = (at: number): number => sums[at]! - at * edgeLevel;
  let first = start;
  let last = end;
  for (let at = start; at < end; at++) if (gainUpTo(at) < gainUpTo(first)) first = at;
  for (let at = end; at > first; at--) if (gainUpTo(at) > gainUpTo(last)) last = at;
  marks.fill(1, first, last);
}
