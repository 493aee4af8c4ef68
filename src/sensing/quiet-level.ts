import { independentSamples } from "./spectrometer.js";
import { meanOf, powerQuantile, quantile } from "./statistics.js";

/** A channel's power in its quietest moments, and the relative variance that it has beyond that of white noise. */
export interface QuietLevel {
  readonly level: number;
  readonly extraVariance: number;
}

/** The floor is sought among the means of this many segments (2 ms), taken every few segments. */
const CELL_SEGMENTS = 12;
const CELL_STRIDE = 3;
const PULSE_SEGMENTS = 3;
const PULSE_DEVIATIONS = 3.5;
const MOST_CELLS = 4096;
/** Fewer than these say nothing of how steady a floor is. */
const LEAST_PAIRS = 16;
const LEAST_STRETCHES = 200;
/** The channel is taken to be quiet for at least this share of the time. */
const LEAST_QUIET_SHARE = 0.04;
/** No floor spreads over more than this ratio. */
const WIDEST_FLOOR = 2.5;
const QUIET_DEVIATIONS = 3;
/** The median of the square of a standard normal variable. */
const MEDIAN_SQUARE = 0.455;

/**
 * Finds the quiet level among a stretch of powers, most of which may be signal. Undefined for silence.
 * A train of weak pulses looks like an unsteady floor; it is one only if it is unsteady between them too.
 */
export function findQuietLevel(powers: Float64Array, binCount: number): QuietLevel | undefined {
  const cellVariance = 1 / independentSamples(binCount, CELL_SEGMENTS);
  const pulseVariance = 1 / independentSamples(binCount, PULSE_SEGMENTS);
  const smooth = cellsWithout(powers, powerQuantile(PULSE_DEVIATIONS, pulseVariance + cellVariance));
  const inPauses = smooth.pairs.levels.length >= LEAST_PAIRS ? floorOf(smooth, cellVariance) : undefined;
  if (inPauses !== undefined && inPauses.extraVariance <= cellVariance) return inPauses;
  return floorBetweenPulses(powers, pulseVariance) ?? floorOf(cellsWithout(powers, Infinity), cellVariance);
}

/** From the lowest short stretches, if they spread no more than white noise does. */
function floorBetweenPulses(powers: Float64Array, whiteVariance: number): QuietLevel | undefined {
  const length = Math.min(MOST_CELLS, Math.floor(powers.length / PULSE_SEGMENTS));
  const stride = Math.floor(powers.length / length);
  const levels = new Float64Array(length)
    .map((_, index) => meanOf(powers, index * stride, index * stride + PULSE_SEGMENTS))
    .sort();
  // In noise these lie two standard deviations, and half of one, under the mean.
  const [lowest, low] = [quantile(levels, 0.023), quantile(levels, 0.31)];
  const isSteady = low / lowest <= powerQuantile(-0.5, whiteVariance) / powerQuantile(-2.5, whiteVariance);
  if (length < LEAST_STRETCHES || !isSteady) return undefined;
  return { level: low / powerQuantile(-0.5, whiteVariance), extraVariance: 0 };
}

/** Starts from the lowest cells, and takes in higher ones for as long as they fit the spread of those below. */
function floorOf({ cells, pairs }: Cells, whiteVariance: number): QuietLevel | undefined {
  if (cells.length === 0) return undefined;
  const sorted = cells.sort();
  const lowest = quantile(sorted, LEAST_QUIET_SHARE);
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

interface Cells {
  readonly cells: Float64Array;
  readonly pairs: Pairs;
}

/** For each cell that another follows: their mean, and half the square of their relative difference. */
interface Pairs {
  readonly levels: Float64Array;
  readonly squares: Float64Array;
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

/** Cells that hold silence are left out too: a gap in a recording is not its floor. */
function cellsWithout(powers: Float64Array, pulseRatio: number): Cells {
  const cellAt = (start: number): number => {
    let sum = 0;
    for (let at = start; at < start + CELL_SEGMENTS; at++) {
      if (!(powers[at]! > 0)) return 0;
      sum += powers[at]!;
    }
    return holdsPulse(powers, start, pulseRatio) ? 0 : sum / CELL_SEGMENTS;
  };
  const cells = new Float64Array(MOST_CELLS);
  const levels = new Float64Array(MOST_CELLS);
  const squares = new Float64Array(MOST_CELLS);
  let cellCount = 0;
  let pairCount = 0;
  const stride = Math.max(CELL_STRIDE, Math.ceil(powers.length / MOST_CELLS));
  for (let start = 0; start + CELL_SEGMENTS <= powers.length; start += stride) {
    const cell = cellAt(start);
    if (cell === 0) continue;
    cells[cellCount++] = cell;
    const next = start + 2 * CELL_SEGMENTS <= powers.length ? cellAt(start + CELL_SEGMENTS) : 0;
    if (next === 0) continue;
    levels[pairCount] = (cell + next) / 2;
    squares[pairCount++] = 2 * ((cell - next) / (cell + next)) ** 2;
  }
  const pairs = { levels: levels.subarray(0, pairCount), squares: squares.subarray(0, pairCount) };
  return { cells: cells.subarray(0, cellCount), pairs };
}

/**
 * The relative variance of the floor, from how quiet cells differ from the next. Signals that come and go
 * make few steps, and so hardly move the median, where an unsteady floor moves all the time.
 */
function flicker({ levels, squares }: Pairs, highestLevel: number): number {
  const sorted = levels.toSorted();
  const lowCount = sorted.findLastIndex((level) => level <= highestLevel) + 1;
  if (lowCount === 0) return 0;
  const middle = quantile(sorted.subarray(0, lowCount), 0.5);
  let quietCount = 0;
  for (let pair = 0; pair < levels.length; pair++) {
    if (levels[pair]! <= middle) squares[quietCount++] = squares[pair]!;
  }
  return quantile(squares.subarray(0, quietCount).sort(), 0.5) / MEDIAN_SQUARE;
}
