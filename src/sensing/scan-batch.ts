import {
  type CaptureShape,
  type ChannelBins,
  selectChannels,
  spectrumSize,
  widthOf,
} from "./channel-bins.js";
import { channelPowers, type DcOffset, keptBins } from "./channel-power.js";
import { commonRise, type MeanSpectrum, type SliceRise } from "./common-rise.js";
import { findLeakage } from "./leakage.js";
import { COLUMN, Spectrometer } from "./spectrometer.js";
import { meanOf, quantile } from "./statistics.js";

/** A mean spectrum is kept for each slice of this many segments: 10 ms with 250 kHz channels. */
const SLICE_SEGMENTS = 64;
/** Bounds the memory: values held for a batch, and segments in it. */
const MOST_VALUES = 2 ** 21;
const MOST_SEGMENTS = 2 ** 17;
const QUIETEST_SHARE = 0.1;
const DC_SAMPLE_COUNT = 1024;

interface Slice {
  readonly spectrum: Float64Array;
  firstRow: number;
  rowCount: number;
  rise: number;
}

/** Holds some seconds of a capture as powers, so that each moment can be judged knowing what follows it. */
export class ScanBatch {
  readonly spectrometer: Spectrometer;
  private readonly slices: Slice[] = [];
  private sliceCount = 0;
  private slicedRows = 0;
  private capacity = 0;

  constructor(
    private readonly shape: CaptureShape,
    private readonly longestS: number,
  ) {
    this.spectrometer = new Spectrometer(spectrumSize(shape));
  }

  /** Forgets all samples, and watches channels at these offsets from now on. */
  restart(offsetsHz: readonly number[]): (ChannelBins | undefined)[] {
    const channels = selectChannels(this.spectrometer, this.shape, offsetsHz);
    const { columnCount, size, hop } = this.spectrometer;
    const affordable = MOST_VALUES / (columnCount + (2 * size) / SLICE_SEGMENTS);
    const wanted = (this.longestS * this.shape.sampleRateHz) / hop;
    this.capacity = Math.max(4 * SLICE_SEGMENTS, Math.min(MOST_SEGMENTS, affordable, wanted));
    this.clear();
    return channels;
  }

  /** Drops the rows, but keeps the samples of the segment in progress. */
  clear(): void {
    this.spectrometer.rowCount = this.sliceCount = this.slicedRows = 0;
  }

  get isFull(): boolean {
    return this.slicedRows >= this.capacity;
  }

  /** Takes samples up to the end of a slice, and returns the rest. */
  take<Samples extends Int8Array | Float32Array>(samples: Samples): Samples {
    const { spectrometer } = this;
    const length = 2 * spectrometer.hop * (this.slicedRows + SLICE_SEGMENTS - spectrometer.rowCount);
    spectrometer.push(samples.subarray(0, length));
    if (spectrometer.rowCount - this.slicedRows >= SLICE_SEGMENTS) this.endSlice();
    return samples.subarray(length) as Samples;
  }

  endSlice(): void {
    const { spectrometer } = this;
    if (spectrometer.rowCount === this.slicedRows) return;
    const slice = (this.slices[this.sliceCount++] ??= {
      spectrum: new Float64Array(spectrometer.size),
      firstRow: 0,
      rowCount: 0,
      rise: 1,
    });
    spectrometer.takeSpectrum(slice.spectrum);
    slice.firstRow = this.slicedRows;
    slice.rowCount = spectrometer.rowCount - this.slicedRows;
    this.slicedRows = spectrometer.rowCount;
  }

  /** The mean spectrum of the quietest slices. A signal that clips would push the noise down in the others. */
  quietSpectrum(): MeanSpectrum {
    const all = this.slices.slice(0, this.sliceCount);
    const sounding = all.filter((slice) => !this.holdsSilence(slice));
    const ranked = (sounding.length > 0 ? sounding : all)
      .map((slice) => ({ slice, power: meanOf(slice.spectrum) }))
      .sort((one, other) => one.power - other.power);
    const spectrum = new Float64Array(this.spectrometer.size);
    let segmentCount = 0;
    for (const { slice } of ranked) {
      if (segmentCount >= Math.max(SLICE_SEGMENTS, QUIETEST_SHARE * ranked.length * SLICE_SEGMENTS)) break;
      for (let bin = 0; bin < spectrum.length; bin++) spectrum[bin]! += slice.spectrum[bin]! * slice.rowCount;
      segmentCount += slice.rowCount;
    }
    return { spectrum: spectrum.map((sum) => sum / segmentCount), segmentCount };
  }

  risesOver(quiet: MeanSpectrum): SliceRise[] {
    const slices = this.slices.slice(0, this.sliceCount);
    for (const slice of slices)
      slice.rise = commonRise({ spectrum: slice.spectrum, segmentCount: slice.rowCount }, quiet);
    return slices;
  }

  /** The median, so that a carrier which is keyed at the tuned frequency is still seen. */
  dcOffset(): DcOffset {
    const { rows, rowCount, columnCount } = this.spectrometer;
    const length = Math.min(rowCount, DC_SAMPLE_COUNT);
    const medianOf = (column: number): number => {
      const valueAt = (_: unknown, index: number): number =>
        rows[Math.floor((index * rowCount) / length) * columnCount + column]!;
      return quantile(Float64Array.from({ length }, valueAt).sort(), 0.5);
    };
    return { i: medianOf(COLUMN.meanI), q: medianOf(COLUMN.meanQ) };
  }

  /** Writes a channel's power for each segment, free of its neighbours' blur. Returns the fewest bins used. */
  readChannel(bins: ChannelBins, dc: DcOffset, roughFloor: number, powers: Float64Array): number {
    let binCount = widthOf(bins);
    for (const { spectrum, firstRow, rowCount } of this.slices.slice(0, this.sliceCount)) {
      const leakage = findLeakage(spectrum, bins, roughFloor, rowCount);
      const ofSlice = powers.subarray(firstRow, firstRow + rowCount);
      channelPowers(this.spectrometer, bins, leakage, dc, firstRow, ofSlice);
      if (leakage.unexplained > 0) ofSlice.set(ofSlice.map((power) => power + leakage.unexplained));
      binCount = Math.min(binCount, widthOf(keptBins(bins, leakage)));
    }
    return binCount;
  }

  private holdsSilence({ firstRow, rowCount }: Slice): boolean {
    const { rows, columnCount } = this.spectrometer;
    for (let row = firstRow; row < firstRow + rowCount; row++) {
      if (rows[row * columnCount + COLUMN.total] === 0) return true;
    }
    return false;
  }
}
