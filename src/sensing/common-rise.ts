import { independentSamples, type MeanSpectrum, type Slice } from "./spectrometer.js";
import { fromDb, powerQuantile, quantile } from "./statistics.js";

/** A capture that is louder all over by no more than this has a higher floor; by more, a wide signal. */
const LARGEST_RISE = fromDb(2.2);
const MOST_BINS = 128;
/** The lower quartile of the bins, so that a signal may fill most of them; and where that lies in noise. */
const QUARTILE = { share: 0.25, deviations: -0.674 };

/** How much louder a slice of time is than the quietest, all over its spectrum. */
export function commonRise(slice: MeanSpectrum, quiet: MeanSpectrum): number {
  const count = Math.min(MOST_BINS, slice.spectrum.length);
  const stride = slice.spectrum.length / count;
  const ratios = new Float64Array(count);
  for (let at = 0; at < count; at++) ratios[at] = slice.spectrum[at * stride]! / quiet.spectrum[at * stride]!;
  const variance =
    1 / independentSamples(1, slice.segmentCount) + 1 / independentSamples(1, quiet.segmentCount);
  return quantile(ratios.sort(), QUARTILE.share) / powerQuantile(QUARTILE.deviations, variance) || 1;
}

/**
 * Takes out of a channel's powers what a change of gain put in: a dongle's AGC moves the floor by a
 * decibel or two around each burst. `quietOverFloor` is the quietest slices' level in this channel.
 */
export function levelOut(
  powers: Float64Array,
  slices: readonly Slice[],
  rises: readonly number[],
  quietOverFloor: number,
): void {
  const riseOf = (index: number): number => (rises[index] ?? 1) * Math.min(1, quietOverFloor);
  const lasting = (index: number): number => (riseOf(index) <= LARGEST_RISE ? riseOf(index) : 1);
  for (const [index, { firstRow, segmentCount }] of slices.entries()) {
    // A neighbour must bear it out, or a short and wide burst would be levelled too.
    const rise = Math.min(riseOf(index), Math.max(lasting(index - 1), lasting(index + 1)));
    if (rise > 1) for (let row = firstRow; row < firstRow + segmentCount; row++) powers[row]! /= rise;
  }
}
