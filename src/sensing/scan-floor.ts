import { independentSamples } from "./spectrometer.js";
import { powerQuantile, quantile } from "./statistics.js";

/** A channel's floor, and the relative variance that it has beyond that of white noise. */
export interface ScanFloor {
  readonly level: number;
  readonly extraVariance: number;
}

/** The floor is sought among the means of this many segments (2 ms), taken every few segments. */
const CELL_SEGMENTS = 12;
const CELL_STRIDE = 3;
const PULSE_SEGMENTS = 3;
const PULSE_DEVIATIONS = 3.5;
const MOST_CELLS = 4096;
/** The channel is taken to be quiet for at least this share of the time. */
const LEAST_QUIET_SHARE = 0.04;
/** No floor spreads over more than this ratio. */
const WIDEST_FLOOR = 2.5;
const QUIET_DEVIATIONS = 3;
/** The median of the square of a standard normal variable. */
const MEDIAN_SQUARE = 0.455;

/**
 * Finds the floor among a stretch of powers, most of which may be signal: it starts from the lowest,
 * and takes in higher ones for as long as they fit the spread of those below. Undefined for silence.
 */
export function findFloor(powers: Float64Array, binCount: number): ScanFloor | undefined {
  const { cells, pairs } = cellsOf(powers, binCount);
  if (cells.length === 0) return undefined;
  const sorted = cells.sort();
  const lowest = quantile(sorted, LEAST_QUIET_SHARE);
  const whiteVariance = 1 / independentSamples(binCount, CELL_SEGMENTS);
  const leastVariance = Math.max(whiteVariance, flicker(pairs, lowest * WIDEST_FLOOR));

  let level = lowest;
  let variance = leastVariance;
  for (let round = 0, quietCount = 0; round < 20; round++) {
    const limit = Math.min(lowest * WIDEST_FLOOR, level * powerQuantile(QUIET_DEVIATIONS, variance));
    const count = sorted.findLastIndex((cell) => cell <= limit) + 1;
    if (count === quietCount) break;
    quietCount = count;
    const quiet = sorted.subarray(0, count);
    level = quantile(quiet, 0.5);
    // Signals only add power, so the spread below the median is that of the noise.
    variance = Math.max(leastVariance, Math.log(level / quantile(quiet, 0.16)) ** 2);
  }
  return { level: level / powerQuantile(0, whiteVariance), extraVariance: variance - whiteVariance };
}

/** The mean and relative difference of two cells that follow each other. */
interface Pair {
  readonly level: number;
  readonly difference: number;
}

/**
 * Cells that hold silence are left out: a gap in a recording is not its floor. So are those with a pulse,
 * unless that leaves none: a train of weak pulses would pass for an unsteady floor.
 */
function cellsOf(powers: Float64Array, binCount: number): { cells: Float64Array; pairs: Pair[] } {
  const variance =
    1 / independentSamples(binCount, PULSE_SEGMENTS) + 1 / independentSamples(binCount, CELL_SEGMENTS);
  const smooth = cellsWithout(powers, powerQuantile(PULSE_DEVIATIONS, variance));
  return smooth.cells.length > 0 ? smooth : cellsWithout(powers, Infinity);
}

/** Whether a stretch in or next to a cell is louder than the rest by this ratio. */
function holdsPulse(powers: Float64Array, start: number, pulseRatio: number): boolean {
  const first = Math.max(0, start - PULSE_SEGMENTS + 1);
  const end = Math.min(powers.length, start + CELL_SEGMENTS + PULSE_SEGMENTS - 1);
  let sum = 0;
  let stretch = 0;
  let peak = 0;
  for (let at = first; at < end; at++) {
    sum += powers[at]!;
    stretch += powers[at]! - (at - PULSE_SEGMENTS >= first ? powers[at - PULSE_SEGMENTS]! : 0);
    if (stretch > peak) peak = stretch;
  }
  return peak / PULSE_SEGMENTS > (pulseRatio * (sum - peak)) / (end - first - PULSE_SEGMENTS);
}

function cellsWithout(powers: Float64Array, pulseRatio: number): { cells: Float64Array; pairs: Pair[] } {
  const cellAt = (start: number): number => {
    let sum = 0;
    for (let at = start; at < start + CELL_SEGMENTS; at++) {
      if (!(powers[at]! > 0)) return 0;
      sum += powers[at]!;
    }
    return holdsPulse(powers, start, pulseRatio) ? 0 : sum / CELL_SEGMENTS;
  };
  const cells: number[] = [];
  const pairs: Pair[] = [];
  const stride = Math.max(CELL_STRIDE, Math.ceil(powers.length / MOST_CELLS));
  for (let start = 0; start + CELL_SEGMENTS <= powers.length; start += stride) {
    const cell = cellAt(start);
    if (cell === 0) continue;
    cells.push(cell);
    const next = start + 2 * CELL_SEGMENTS <= powers.length ? cellAt(start + CELL_SEGMENTS) : 0;
    if (next > 0) pairs.push({ level: (cell + next) / 2, difference: (2 * (cell - next)) / (cell + next) });
  }
  return { cells: Float64Array.from(cells), pairs };
}

/**
 * The relative variance of the floor, from how quiet cells differ from the next. Signals that come and go
 * make few steps, and so hardly move the median, where an unsteady floor moves all the time.
 */
function flicker(pairs: readonly Pair[], highestLevel: number): number {
  const levels = Float64Array.from(pairs, ({ level }) => level).filter((level) => level <= highestLevel);
  if (levels.length === 0) return 0;
  const middle = quantile(levels.sort(), 0.5);
  const quiet = pairs.filter(({ level }) => level <= middle);
  const squares = Float64Array.from(quiet, ({ difference }) => difference ** 2 / 2);
  return quantile(squares.sort(), 0.5) / MEDIAN_SQUARE;
}
