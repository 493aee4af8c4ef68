import type { MeanSpectrum, Slice } from "./spectrometer.js";
import { fromDb, meanOf, quantile } from "./statistics.js";

/** A smaller fall is left to `levelOut`. A larger one is the end of a signal, since no AGC moves so far. */
const LEAST_FALL = fromDb(-1.8);
const LARGEST_FALL = fromDb(-25);
/** The noise of one batch may be this much over that of the last. */
const LARGEST_DRIFT = fromDb(2);
const BAND_COUNT = 32;
/** All bands but one must be under this share of what they were: a signal that ends leaves some as they are. */
const FALLEN_BAND = 0.8;

/**
 * Follows the gain of a dongle whose AGC turns it down. A signal only adds power, so where the whole
 * spectrum is under the noise with which the recording began, the gain has fallen.
 */
export class GainFollower {
  /** The noise at full gain, by band. */
  private reference: Float64Array | undefined;

  /** `openingCount` slices are long enough to show the noise at the start. */
  constructor(private readonly openingCount: number) {}

  /** The gain in each slice, at most 1. Undefined if it has not fallen. */
  gainsOf(slices: readonly Slice[]): number[] | undefined {
    const whole = slices.filter(({ segmentCount }) => segmentCount >= slices[0]!.segmentCount);
    const reference = (this.reference ??= bandsOf(quietestOf(whole.slice(0, this.openingCount))));
    const lowest = bandsOf(quietestOf(whole));
    const gain = gainOf(lowest, reference);
    const hasFallenAllOver = ratiosOf(lowest, reference).at(-2)! < FALLEN_BAND;
    const heldSignal = meanOf(lowest) < (gain / 2) * meanOf(reference);
    if (gain < LEAST_FALL && gain > LARGEST_FALL && hasFallenAllOver && !heldSignal) {
      return slices
        .map((slice) => gainOf(bandsOf(slice), reference))
        .map((each) => (each < LEAST_FALL ? each : 1));
    }
    if (!(gain > LARGEST_DRIFT)) this.reference = lowest;
    return undefined;
  }
}

function quietestOf(slices: readonly Slice[]): Slice {
  const powers = slices.map(({ spectrum }) => meanOf(spectrum));
  return slices[powers.indexOf(Math.min(...powers))]!;
}

function bandsOf({ spectrum }: MeanSpectrum): Float64Array {
  const width = spectrum.length / BAND_COUNT;
  return new Float64Array(BAND_COUNT).map((_, band) => meanOf(spectrum, band * width, (band + 1) * width));
}

function ratiosOf(bands: Float64Array, reference: Float64Array): Float64Array {
  return bands.map((power, band) => power / reference[band]!).sort();
}

/** From the bands that hold no signal, either now or in the reference. */
function gainOf(bands: Float64Array, reference: Float64Array): number {
  const typical = quantile(ratiosOf(bands, reference), 0.4);
  const isNoise = (_: number, band: number): boolean =>
    Math.abs(Math.log(bands[band]! / reference[band]! / typical)) < 1;
  return meanOf(bands.filter(isNoise)) / meanOf(reference.filter(isNoise));
}
