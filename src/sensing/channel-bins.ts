import { type BinRange, COLUMN, type Spectrometer } from "./spectrometer.js";

/** What a radio delivers, and how it is divided. */
export interface CaptureShape {
  readonly sampleRateHz: number;
  /** The part of the sample rate that the filters pass. */
  readonly usableBandwidthHz: number;
  readonly channelWidthHz: number;
}

/** Where a channel lies in a spectrum. Its outer eighths are measured apart: a strong neighbour leaks into them. */
export interface ChannelBins extends BinRange {
  readonly lowEdge: BinRange;
  readonly core: BinRange;
  readonly highEdge: BinRange;
  /** The column of `lowEdge` in the spectrometer's rows; `core` and `highEdge` follow. */
  readonly firstColumn: number;
}

/** With 250 kHz channels this makes a segment a quarter of a millisecond, half the shortest pulse. */
const BINS_PER_CHANNEL = 64;
const MAX_SPECTRUM_SIZE = 2 ** 16;
const MIN_BINS = 4;
/** The width in which users are sought. A wider channel is also looked at in parts of this width. */
export const USUAL_WIDTH_HZ = 250e3;

/** A channel wider than `widestHz` has bins as fine as one of that width, which show its sides and its parts. */
export function spectrumSize({ sampleRateHz, channelWidthHz }: CaptureShape, widestHz = Infinity): number {
  const size =
    2 ** Math.round(Math.log2((BINS_PER_CHANNEL * sampleRateHz) / Math.min(channelWidthHz, widestHz)));
  return Math.min(MAX_SPECTRUM_SIZE, Math.max(BINS_PER_CHANNEL, size));
}

export function narrowestChannelHz(sampleRateHz: number): number {
  return Math.ceil((MIN_BINS * sampleRateHz) / MAX_SPECTRUM_SIZE);
}

/** Whether a channel at this offset lies wholly within the capture, with a hertz of grace. */
export function isInCapture({ sampleRateHz, channelWidthHz }: CaptureShape, offsetHz: number): boolean {
  return Math.abs(offsetHz) <= (sampleRateHz - channelWidthHz) / 2 + 1;
}

export function widthOf({ first, end }: BinRange): number {
  return end - first;
}

/**
 * Restarts the spectrometer on channels at these offsets. A channel outside the capture has no bins.
 * `shiftHz` moves them all, each as far as the capture allows.
 */
export function selectChannels(
  spectrometer: Spectrometer,
  shape: CaptureShape,
  offsetsHz: readonly number[],
  shiftHz = 0,
): (ChannelBins | undefined)[] {
  const ranges: BinRange[] = [];
  const channels = offsetsHz.map((offsetHz) => {
    const bins = locate(spectrometer.size, shape, offsetHz, shiftHz, COLUMN.firstRange + ranges.length);
    if (bins !== undefined) ranges.push(bins.lowEdge, bins.core, bins.highEdge);
    return bins;
  });
  spectrometer.restart(ranges);
  return channels;
}

function locate(
  size: number,
  { sampleRateHz, channelWidthHz }: CaptureShape,
  nominalHz: number,
  shiftHz: number,
  firstColumn: number,
): ChannelBins | undefined {
  const roomHz = Math.max(0, sampleRateHz - channelWidthHz) / 2 + 1;
  if (!(Math.abs(nominalHz) <= roomHz)) return undefined;
  const offsetHz = Math.max(-roomHz, Math.min(roomHz, nominalHz + shiftHz));
  const binAt = (frequencyHz: number): number => size / 2 + (frequencyHz / sampleRateHz) * size;
  // Every bin that the channel touches counts, so that a signal on its very edge shows at least half.
  const first = Math.max(0, Math.round(binAt(offsetHz - channelWidthHz / 2)));
  const end = Math.min(size, Math.round(binAt(offsetHz + channelWidthHz / 2)) + 1);
  if (end - first < MIN_BINS) return undefined;
  const edgeWidth = Math.round((end - first) / 8);
  return {
    first,
    end,
    lowEdge: { first, end: first + edgeWidth },
    core: { first: first + edgeWidth, end: end - edgeWidth },
    highEdge: { first: end - edgeWidth, end },
    firstColumn,
  };
}
