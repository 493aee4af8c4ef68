import { SassError } from "../runtime/errors.js";
import { nativeBinding } from "../runtime/native.js";

type Handle = object;
type Push<Samples> = (meter: Handle, iq: Samples, count: number, rows: Float32Array) => number;

const native = nativeBinding("sensing", (library) => ({
  create: library.func("void *spectrometer_create(int, int)") as (size: number, hop: number) => Handle | null,
  destroy: library.func("void spectrometer_destroy(void *)") as (meter: Handle) => void,
  restart: library.func("int spectrometer_restart(void *, const int32_t *, int)") as (
    meter: Handle,
    ranges: Int32Array,
    count: number,
  ) => number,
  pushInt8: library.func(
    "int spectrometer_push_int8(void *, const int8_t *, int, float *)",
  ) as Push<Int8Array>,
  pushFloat: library.func(
    "int spectrometer_push_float(void *, const float *, int, float *)",
  ) as Push<Float32Array>,
  takeSpectrum: library.func("int spectrometer_take_spectrum(void *, double *)") as (
    meter: Handle,
    spectrum: Float64Array,
  ) => number,
  clippedShare: library.func("double spectrometer_clipped_share(void *)") as (meter: Handle) => number,
}));

/** Bins `first` up to but not including `end`, numbered from the lowest frequency. */
export interface BinRange {
  readonly first: number;
  readonly end: number;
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

  push(samples: Int8Array | Float32Array): void {
    const count = samples.length >> 1;
    if (count === 0) return;
    const used = this.rowCount * this.columnCount;
    const needed = used + (Math.floor(count / this.hop) + 1) * this.columnCount;
    if (needed > this.rows.length) {
      const grown = new Float32Array(Math.ceil(1.5 * needed));
      grown.set(this.rows.subarray(0, used));
      this.rows = grown;
    }
    const newRows = this.rows.subarray(used);
    this.rowCount +=
      samples instanceof Int8Array
        ? native().pushInt8(this.open(), samples, count, newRows)
        : native().pushFloat(this.open(), samples, count, newRows);
  }

  /** The mean power of each bin since the last call. */
  takeSpectrum(spectrum: Float64Array = new Float64Array(this.size)): Float64Array {
    native().takeSpectrum(this.open(), spectrum);
    return spectrum;
  }

  /** The share of 8-bit values since the restart that were at full scale. */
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
