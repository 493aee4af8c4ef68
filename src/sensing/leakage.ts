import { type ChannelBins, widthOf } from "./channel-bins.js";
import type { BinRange, MeanSpectrum } from "./spectrometer.js";
import { powerQuantile } from "./statistics.js";

/** What the spectrum's own blur carries into a channel from a strong signal next to it. */
export interface Leakage {
  /** Whether each edge of the channel is left out of its power. */
  readonly low: boolean;
  readonly high: boolean;
  /** Power in the dropped edges that blur does not explain, per bin of the channel. */
  readonly unexplained: number;
}

/** Bins beyond the channel whose blur is counted. */
const REACH = 24;
/** At most what a signal that begins at the channel's edge shows so many bins in, under the sine taper. */
const BLUR = Array.from({ length: 2 * REACH + 1 }, (_, distance) =>
  distance <= 1 ? 1 : 0.9 / (4 * (distance - 1) ** 2 - 1) ** 2,
);
/** Neighbouring bins count from this multiple of the floor: less is noise, or too weak to matter. */
const STRONG = 1.5;
const NEIGHBOUR_OVER_EDGE = 3;
const BLUR_MARGIN = 2;

export function findLeakage(
  { spectrum, segmentCount }: MeanSpectrum,
  bins: ChannelBins,
  floor: number,
): Leakage {
  // The multiple of the floor that noise all but never reaches in one bin.
  const binMargin = powerQuantile(4.5, 1 / segmentCount);
  const strongLevel = floor * Math.max(STRONG, binMargin);
  const examine = (edge: BinRange, outside: BinRange): number | undefined => {
    if (widthOf(outside) === 0 || widthOf(edge) === 0) return undefined;
    const beyond = powerOver(spectrum, outside, strongLevel);
    // An edge nearly as loud as what lies beyond it holds a signal of its own, and stays in.
    if (beyond <= NEIGHBOUR_OVER_EDGE * powerOver(spectrum, edge, strongLevel)) return undefined;
    let unexplained = 0;
    for (let bin = edge.first; bin < edge.end; bin++) {
      const blur = blurAt(spectrum, bin, outside, floor);
      unexplained += Math.max(0, spectrum[bin]! - floor * binMargin - BLUR_MARGIN * blur);
    }
    return unexplained;
  };
  const low = examine(bins.lowEdge, { first: Math.max(0, bins.first - REACH), end: bins.first });
  const high = examine(bins.highEdge, { first: bins.end, end: Math.min(spectrum.length, bins.end + REACH) });
  return {
    low: low !== undefined,
    high: high !== undefined,
    unexplained: ((low ?? 0) + (high ?? 0)) / widthOf(bins),
  };
}

function powerOver(spectrum: Float64Array, { first, end }: BinRange, level: number): number {
  let power = 0;
  for (let bin = first; bin < end; bin++) if (spectrum[bin]! > level) power += spectrum[bin]! - level;
  return power;
}

function blurAt(spectrum: Float64Array, bin: number, outside: BinRange, floor: number): number {
  let blur = 0;
  for (let source = outside.first; source < outside.end; source++) {
    blur += Math.max(0, spectrum[source]! - floor) * (BLUR[Math.abs(source - bin)] ?? 0);
  }
  return blur;
}
