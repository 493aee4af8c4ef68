import type { Samples } from "../runtime/samples.js";
import {
  type CaptureShape,
  type ChannelBins,
  selectChannels,
  spectrumSize,
  USUAL_WIDTH_HZ,
} from "./channel-bins.js";
import { isSilent } from "./channel-power.js";
import { COLUMN, type MeanSpectrum, type Slice, Spectrometer } from "./spectrometer.js";
import { meanOf } from "./statistics.js";

/** A mean spectrum is kept for each slice of this many segments: 10 ms with 250 kHz channels. */
const SLICE_SEGMENTS = 64;
/** Bounds the memory: values held for a batch, and segments in it. */
const MOST_VALUES = 2 ** 21;
const MOST_SEGMENTS = 2 ** 17;
const QUIETEST_SHARE = 0.1;
/** So many rows on each side of a silent one hold a part of the silence, and the step into it. */
const GAP_REACH = 2;
/** With fewer rows than this beside the silence, it is no gap: the recording has no noise. */
const LEAST_SOUNDING_ROWS = 24;

/** Holds some seconds of a capture as powers, so that each moment can be judged knowing what follows it. */
export class ScanBatch {
  readonly spectrometer: Spectrometer;
  readonly slices: Slice[] = [];
  /** The memory of the slices, used again by each batch. */
  private readonly spectra: Float64Array[] = [];
  private slicedRows = 0;
  private capacity = 0;

  constructor(
    private readonly shape: CaptureShape,
    private readonly longestS: number,
  ) {
    // A whole capture has no sides to show, and is better cut finely in time.
    const widestHz = shape.channelWidthHz <= shape.usableBandwidthHz ? 2 * USUAL_WIDTH_HZ : Infinity;
    this.spectrometer = new Spectrometer(spectrumSize(shape, widestHz));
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
    this.spectrometer.rowCount = this.slices.length = this.slicedRows = 0;
  }

  get isFull(): boolean {
    return this.slicedRows >= this.capacity;
  }

  /** Takes samples up to the end of a slice, and returns the rest. */
  take(samples: Samples): Samples {
    const { spectrometer } = this;
    const length = 2 * spectrometer.hop * (this.slicedRows + SLICE_SEGMENTS - spectrometer.rowCount);
    spectrometer.push(samples.subarray(0, length));
    if (spectrometer.rowCount - this.slicedRows >= SLICE_SEGMENTS) this.endSlice();
    return samples.subarray(length);
  }

  endSlice(): void {
    const { spectrometer } = this;
    if (spectrometer.rowCount === this.slicedRows) return;
    const spectrum = spectrometer.takeSpectrum(
      (this.spectra[this.slices.length] ??= new Float64Array(spectrometer.size)),
    );
    this.slices.push({
      spectrum,
      firstRow: this.slicedRows,
      segmentCount: spectrometer.rowCount - this.slicedRows,
    });
    let soundingCount = 0;
    for (let row = this.slicedRows; row < spectrometer.rowCount; row++)
      if (!isSilent(spectrometer, row)) soundingCount++;
    // Silence must not pull the spectrum down.
    const scale = (spectrometer.rowCount - this.slicedRows) / Math.max(1, soundingCount);
    if (scale > 1) spectrum.set(spectrum.map((power) => power * scale));
    this.slicedRows = spectrometer.rowCount;
  }

  /** 1 for each row in or beside a run of constant samples, which is neither noise nor signal. */
  findGaps(): Uint8Array {
    const { spectrometer } = this;
    const gaps = new Uint8Array(spectrometer.rowCount);
    for (let row = 0; row < gaps.length; row++) {
      if (isSilent(spectrometer, row)) gaps.fill(1, Math.max(0, row - GAP_REACH), row + GAP_REACH + 1);
    }
    return gaps.length * (1 - meanOf(gaps)) < LEAST_SOUNDING_ROWS ? gaps.fill(0) : gaps;
  }

  /** Multiplies all the powers of a slice. */
  amplify({ spectrum, firstRow, segmentCount }: Slice, factor: number): void {
    const { rows, columnCount } = this.spectrometer;
    for (let bin = 0; bin < spectrum.length; bin++) spectrum[bin]! *= factor;
    for (let row = firstRow; row < firstRow + segmentCount; row++) {
      for (let column = COLUMN.total; column < columnCount; column++)
        rows[row * columnCount + column]! *= factor;
    }
  }
}

/** The mean spectrum of the quietest slices. A signal that clips would push the noise down in the others. */
export function quietSpectrum(slices: readonly Slice[]): MeanSpectrum {
  const ranked = slices
    .map((slice) => ({ slice, power: meanOf(slice.spectrum) || Infinity }))
    .sort((one, other) => one.power - other.power);
  const spectrum = new Float64Array(slices[0]!.spectrum.length);
  let segmentCount = 0;
  for (const { slice } of ranked) {
    if (segmentCount >= Math.max(SLICE_SEGMENTS, QUIETEST_SHARE * ranked.length * SLICE_SEGMENTS)) break;
    for (let bin = 0; bin < spectrum.length; bin++)
      spectrum[bin]! += slice.spectrum[bin]! * slice.segmentCount;
    segmentCount += slice.segmentCount;
  }
  return { spectrum: spectrum.map((sum) => sum / segmentCount), segmentCount };
}
