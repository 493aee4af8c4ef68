import { SassError } from "../runtime/errors.js";
import { nativeBinding } from "../runtime/native.js";
import { sampleFormatOf, type Samples } from "../runtime/samples.js";

type Handle = object;
type Call<Arguments extends unknown[], Result = number> = (...values: Arguments) => Result;

const native = nativeBinding("sensing", (library) => ({
  create: library.func("void *spectrometer_create(int, int)") as Call<[number, number], Handle | null>,
  destroy: library.func("void spectrometer_destroy(void *)") as Call<[Handle], void>,
  restart: library.func("int spectrometer_restart(void *, const int32_t *, int)") as Call<
    [Handle, Int32Array, number]
  >,
  push: library.func("int spectrometer_push(void *, const void *, int, int, float *)") as Call<
    [Handle, Samples, number, number, Float32Array]
  >,
  takeSpectrum: library.func("int spectrometer_take_spectrum(void *, double *)") as Call<
    [Handle, Float64Array]
  >,
  clippedShare: library.func("double spectrometer_clipped_share(void *)") as Call<[Handle]>,
}));

/** Bins `first` up to but not including `end`, numbered from the lowest frequency. */
export interface BinRange {
  readonly first: number;
  readonly end: number;
}

/** The mean power of each bin over some segments. */
export interface MeanSpectrum {
  readonly spectrum: Float64Array;
  readonly segmentCount: number;
}

/** Consecutive rows of a spectrometer, and their mean spectrum. */
export interface Slice extends MeanSpectrum {
  readonly firstRow: number;
}

/** The columns of a row, as in spectrometer.h. */
export const COLUMN = { meanI: 0, meanQ: 1, total: 2, firstRange: 3 } as const;

/** Overlapping by half would gain 0.1 dB, for a quarter more work. */
const HOP_SHARE = 5 / 8;
/** How much the sine taper raises the variance of one segment's power, and its covariance with the next. */
const TAPER_VARIANCE = 1.5;
const OVERLAP_COVARIANCE = 0.074;

/** How many independent samples the mean power of some bins over consecutive segments is worth. */
export function independentSamples(binCount: number, segmentCount: number): number {
  const overlapping = (2 * OVERLAP_COVARIANCE * (segmentCount - 1)) / segmentCount;
  return (binCount * segmentCount) / (TAPER_VARIANCE + overlapping);
}

/** Turns samples into a row of powers for each segment, and a mean spectrum. See native/sensing/. */
export class Spectrometer {
  readonly hop: number;
  /** `rowCount` rows of `columnCount` values. Replaced when it grows. */
  rows = new Float32Array(0);
  rowCount = 0;
  columnCount: number = COLUMN.firstRange;
  private handle: Handle | undefined;

  constructor(readonly size: number) {
    this.hop = size * HOP_SHARE;
    this.handle = native().create(size, this.hop) ?? undefined;
    if (this.handle === undefined) throw new SassError("failed", `No memory for a spectrum of ${size} bins.`);
  }

  /** Forgets all samples. Later rows hold the power in each of `ranges`. */
  restart(ranges: readonly BinRange[]): void {
    const bounds = Int32Array.from(ranges.flatMap(({ first, end }) => [first, end]));
    if (!native().restart(this.open(), bounds, ranges.length)) throw new RangeError("Bins out of range.");
    this.columnCount = COLUMN.firstRange + ranges.length;
    this.rowCount = 0;
  }

  push(samples: Samples): void {
    const count = samples.length >> 1;
    if (count === 0) return;
    const used = this.rowCount * this.columnCount;
    const needed = used + (Math.floor(count / this.hop) + 1) * this.columnCount;
    if (needed > this.rows.length) {
      const grown = new Float32Array(Math.ceil(1.5 * needed));
      grown.set(this.rows.subarray(0, used));
      this.rows = grown;
    }
    this.rowCount += native().push(
      this.open(),
      samples,
      sampleFormatOf(samples),
      count,
      this.rows.subarray(used),
    );
  }

  /** The mean power of each bin since the last call. */
  takeSpectrum(spectrum: Float64Array = new Float64Array(this.size)): Float64Array {
    native().takeSpectrum(this.open(), spectrum);
    return spectrum;
  }

  /** The share of whole-number values since the restart that were at full scale. */
  get clippedShare(): number {
    return native().clippedShare(this.open());
  }

  close(): void {
    if (this.handle !== undefined) native().destroy(this.handle);
    this.handle = undefined;
  }

  private open(): Handle {
    if (this.handle === undefined) throw new Error("The spectrometer is closed.");
    return this.handle;
  }
}
