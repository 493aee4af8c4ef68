import { type ChannelBins, widthOf } from "./channel-bins.js";
import { findLeakage } from "./leakage.js";
import { COLUMN, type Slice, type Spectrometer } from "./spectrometer.js";
import { quantile } from "./statistics.js";

/** The receiver's own offset in I and Q, which shows as the DC spike. */
export interface DcOffset {
  readonly i: number;
  readonly q: number;
}

/** The offset may wander by a tenth of its amplitude without being a signal. */
const DC_WANDER = 0.01;
const DC_SAMPLE_COUNT = 1024;

/**
 * Writes a channel's mean power per bin for each row of a slice, free of its neighbours' blur, and returns
 * how many bins that took. The spectrometer took out each segment's mean; all of that but the radio's own
 * offset is signal, and is put back, so the spike leaves no blind spot.
 */
export function channelPowers(
  spectrometer: Spectrometer,
  slice: Slice,
  bins: ChannelBins,
  dc: DcOffset,
  floor: number,
  powers: Float64Array,
): number {
  const { rows, columnCount, size } = spectrometer;
  const { low, high, unexplained } = findLeakage(slice, bins, floor);
  const kept = { first: low ? bins.core.first : bins.first, end: high ? bins.core.end : bins.end };
  const [scale, lowWeight, highWeight] = [1 / widthOf(kept), low ? 0 : 1, high ? 0 : 1];
  const holdsDc = kept.first <= size / 2 && size / 2 < kept.end;
  for (let row = slice.firstRow; row < slice.firstRow + slice.segmentCount; row++) {
    const column = row * columnCount + bins.firstColumn;
    const atDc = holdsDc ? powerAtDc(spectrometer, dc, row) : 0;
    const sum = lowWeight * rows[column]! + rows[column + 1]! + highWeight * rows[column + 2]! + atDc;
    powers[row] = scale * sum + unexplained;
  }
  return widthOf(kept);
}

/** What a row would have in the bin at DC, but for the radio's own offset. */
export function powerAtDc({ rows, columnCount, size }: Spectrometer, dc: DcOffset, row: number): number {
  const deviationI = rows[row * columnCount + COLUMN.meanI]! - dc.i;
  const deviationQ = rows[row * columnCount + COLUMN.meanQ]! - dc.q;
  return size * Math.max(0, deviationI ** 2 + deviationQ ** 2 - DC_WANDER * (dc.i ** 2 + dc.q ** 2));
}

/** A segment of constant samples, or one with a value that is no number, has no power at all. */
export function isSilent({ rows, columnCount }: Spectrometer, row: number): boolean {
  return rows[row * columnCount + COLUMN.total] === 0;
}

/** The median of the rows that are no `gaps`, so that a carrier which is keyed at the tuned frequency is still seen. */
export function dcOffset({ rows, rowCount, columnCount }: Spectrometer, gaps?: Uint8Array): DcOffset {
  const length = Math.min(rowCount, DC_SAMPLE_COUNT);
  const chosen = new Int32Array(length)
    .map((_, index) => (index * rowCount) / length)
    .filter((row) => !gaps?.[row]);
  const medianOf = (column: number): number =>
    quantile(new Float64Array(chosen).map((row) => rows[row * columnCount + column]!).sort(), 0.5) ?? 0;
  return { i: medianOf(COLUMN.meanI), q: medianOf(COLUMN.meanQ) };
}
