/** However unsteady a station's floor, a rise to this multiple of it is a signal. */
export const LARGEST_WOBBLE = 1.5;

export function toDb(powerRatio: number): number {
  // Finite even for silence, since JSON has no infinity.
  return 10 * Math.log10(Math.max(powerRatio, 1e-30));
}

export function fromDb(decibels: number): number {
  return 10 ** (decibels / 10);
}

/** The standard deviations that a normal variable exceeds with this chance (Abramowitz and Stegun 26.2.23). */
export function deviationsFor(chance: number): number {
  if (chance > 0.5) return -deviationsFor(1 - chance);
  const root = Math.sqrt(-2 * Math.log(chance));
  const numerator = 2.515517 + root * (0.802853 + root * 0.010328);
  return root - numerator / (1 + root * (1.432788 + root * (0.189269 + root * 0.001308)));
}

/**
 * The multiple of its mean that noise power reaches at so many standard deviations. Power is gamma
 * distributed, and its cube root is very nearly normal (Wilson and Hilferty).
 */
export function powerQuantile(deviations: number, relativeVariance: number): number {
  return Math.max(0.1, 1 - relativeVariance / 9 + (deviations * Math.sqrt(relativeVariance)) / 3) ** 3;
}

/**
 * The multiple of its mean above which power is a signal. An unsteady floor (`extraVariance`) raises it
 * over that for white noise, but not past `largestWobble`.
 */
export function thresholdRatio(
  deviations: number,
  whiteVariance: number,
  extraVariance: number,
  largestWobble = LARGEST_WOBBLE,
): number {
  const highest = Math.max(largestWobble, powerQuantile(deviations, whiteVariance));
  return Math.min(highest, powerQuantile(deviations, whiteVariance + extraVariance));
}

/** The deviations at which any of the overlapping stretches of a length passes with this chance. */
export function stretchDeviations(chance: number, segmentCount: number, length: number): number {
  return deviationsFor(chance / Math.max(1, (1.5 * segmentCount) / Math.sqrt(length)));
}

/** The value that a share of the sorted values lie below. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))]!;
}

export function meanOf(values: ArrayLike<number>, first = 0, end = values.length): number {
  let sum = 0;
  for (let index = first; index < end; index++) sum += values[index]!;
  return sum / (end - first);
}
