import { type ChannelBins, widthOf } from "./channel-bins.js";
import { type BinRange, COLUMN, type Spectrometer } from "./spectrometer.js";

/** The receiver's own offset in I and Q, which shows as the DC spike. */
export interface DcOffset {
  readonly i: number;
  readonly q: number;
}

/** Which edges of a channel are left out of its power. */
export interface DroppedEdges {
  readonly low: boolean;
  readonly high: boolean;
}

/** The offset may wander by a tenth of its amplitude without being a signal. */
const DC_WANDER = 0.01;

export function keptBins(bins: ChannelBins, dropped: DroppedEdges): BinRange {
  return { first: dropped.low ? bins.core.first : bins.first, end: dropped.high ? bins.core.end : bins.end };
}

/**
 * Writes a channel's mean power per bin, from a row on. The spectrometer took out each segment's mean;
 * all of that but the radio's own offset is signal, and is put back, so the spike leaves no blind spot.
 */
export function channelPowers(
  { rows, columnCount, size }: Spectrometer,
  bins: ChannelBins,
  dropped: DroppedEdges,
  dc: DcOffset,
  firstRow: number,
  powers: Float64Array,
): void {
  const kept = keptBins(bins, dropped);
  const scale = 1 / widthOf(kept);
  const lowWeight = dropped.low ? 0 : 1;
  const highWeight = dropped.high ? 0 : 1;
  const dcWeight = kept.first <= size / 2 && size / 2 < kept.end ? size : 0;
  const dcWander = DC_WANDER * (dc.i ** 2 + dc.q ** 2);
  for (let row = 0, at = firstRow * columnCount; row < powers.length; row++, at += columnCount) {
    const column = at + bins.firstColumn;
    const deviationI = rows[at + COLUMN.meanI]! - dc.i;
    const deviationQ = rows[at + COLUMN.meanQ]! - dc.q;
    const atDc = dcWeight * Math.max(0, deviationI * deviationI + deviationQ * deviationQ - dcWander);
    powers[row] =
      scale * (lowWeight * rows[column]! + rows[column + 1]! + highWeight * rows[column + 2]! + atDc);
  }
}

export function meanDcOffset({ rows, rowCount, columnCount }: Spectrometer): DcOffset {
  let sumI = 0;
  let sumQ = 0;
  for (let at = 0; at < rowCount * columnCount; at += columnCount) {
    sumI += rows[at + COLUMN.meanI]!;
    sumQ += rows[at + COLUMN.meanQ]!;
  }
  return { i: sumI / rowCount, q: sumQ / rowCount };
}
