import { type CaptureShape, widthOf } from "./channel-bins.js";
import { type BinRange, independentSamples } from "./spectrometer.js";
import { fromDb, meanOf, powerQuantile, quantile } from "./statistics.js";

/** How far a receiver's own noise may stand above that beside the channel, and above that anywhere. */
const NEAR_RIPPLE = fromDb(1);
const FAR_RIPPLE = fromDb(2);
/** A capture with nothing outside the channel may be this uneven within it. */
const SPURS_OVER_MEDIAN = fromDb(1.75);
const COLOUR_OVER_LOWEST = fromDb(9);
/** The filters may be 3 dB down at the edge of the usable band; a little past it nothing is known. */
const EDGE_LOSS_DB = 3;
const LAST_KNOWN_POSITION = 1.05;
const FLAT_POSITION = 0.85;
const BANDS_PER_CHANNEL = 8;

interface Band extends BinRange {
  /** What its level is multiplied by to bound the noise in the middle of the capture. */
  readonly rollOff: number;
  readonly flat: boolean;
}

/** The noise in the quiet parts of a capture. */
export interface Background {
  readonly level: number;
  readonly relativeVariance: number;
}

/** What one spectrum shows of the receiver's noise, with no help from the past. */
export class NoiseProfile {
  private readonly bands: Band[] = [];
  private readonly bandWidth: number;
  private readonly channelWidth: number;
  private readonly hasShoulders: boolean;
  private levels: number[] = [];
  private quiet: boolean[] = [];
  private segmentCount = 1;
  /** Lifts the least of many noisy levels back to their mean. */
  private minimumBias = 1;

  constructor(
    private readonly size: number,
    { sampleRateHz, usableBandwidthHz, channelWidthHz }: CaptureShape,
  ) {
    this.channelWidth = Math.min(size, (channelWidthHz / sampleRateHz) * size);
    this.hasShoulders = channelWidthHz <= usableBandwidthHz;
    // Little is left beside a channel that takes much of the capture, and only narrow bands fit there.
    const widest = size / (this.channelWidth > size / 3 ? 64 : 16);
    this.bandWidth = Math.max(4, Math.round(Math.min(this.channelWidth / BANDS_PER_CHANNEL, widest)));
    const halfUsable = ((usableBandwidthHz / sampleRateHz) * size) / 2;
    // The three bins at DC are left out.
    for (let near = 2; near + this.bandWidth <= size / 2; near += this.bandWidth) {
      const position = (near + this.bandWidth / 2) / halfUsable;
      if (position > LAST_KNOWN_POSITION && this.bands.length > 0) break;
      const shape = { rollOff: fromDb(EDGE_LOSS_DB * position ** 6), flat: position <= FLAT_POSITION };
      this.bands.push({ first: size / 2 + near, end: size / 2 + near + this.bandWidth, ...shape });
      this.bands.unshift({ first: size / 2 - near - this.bandWidth + 1, end: size / 2 - near + 1, ...shape });
    }
  }

  /** Whether the capture shows enough outside a channel to tell the noise from there. */
  get isWide(): boolean {
    return this.bands.filter((band) => band.flat).length * this.bandWidth >= 2.5 * this.channelWidth;
  }

  measure(spectrum: Float64Array, segmentCount: number): void {
    this.segmentCount = segmentCount;
    this.levels = this.bands.map(({ first, end }) => meanOf(spectrum, first, end));
    const variance = 1 / independentSamples(this.bandWidth, segmentCount);
    this.minimumBias = 1 / powerQuantile(-3.5, variance);

    const flatLevels = Float64Array.from(this.levels.filter((_, band) => this.bands[band]!.flat)).sort();
    const roughLimit = flatLevels[0]! * this.minimumBias * FAR_RIPPLE;
    const typical = quantile(
      flatLevels.filter((level) => level <= roughLimit),
      0.5,
    );
    const limit = typical * (powerQuantile(3.5, variance) + 0.03);
    this.quiet = this.bands.map((band, index) => band.flat && this.levels[index]! <= limit);
  }

  /** The mean of the quiet bands, but for those in `excluded`; undefined if they are less than a channel wide. */
  background(excluded?: BinRange): Background | undefined {
    let sum = 0;
    let count = 0;
    this.bands.forEach((band, index) => {
      if (!this.quiet[index]! || (excluded !== undefined && overlap(band, excluded))) return;
      sum += this.levels[index]!;
      count++;
    });
    if (count === 0 || (excluded !== undefined && count < BANDS_PER_CHANNEL)) return undefined;
    const relativeVariance = 1 / independentSamples(count * this.bandWidth, this.segmentCount);
    return { level: sum / count, relativeVariance };
  }

  /** The most that noise can be anywhere in this capture. A signal only adds power, so the least level bounds it. */
  get highestNoise(): number {
    return this.lowestIn({ first: 0, end: this.size }) * (this.isWide ? FAR_RIPPLE : COLOUR_OVER_LOWEST);
  }

  /** The most that noise alone can be in a channel. Anything above is a signal, however long it has been on. */
  ceiling(channel: BinRange): number {
    if (!this.isWide) {
      return Math.min(
        this.highestNoise,
        this.medianIn(channel) * SPURS_OVER_MEDIAN,
        this.shoulders(channel) * FAR_RIPPLE,
      );
    }
    const reach = 2 * widthOf(channel);
    const below = this.lowestIn({ first: channel.first - reach, end: channel.first });
    const above = this.lowestIn({ first: channel.end, end: channel.end + reach });
    const mirror = this.mirrorLevel(channel);
    return Math.min(this.highestNoise, Math.max(below, above) * NEAR_RIPPLE, mirror * FAR_RIPPLE);
  }

  /** The best guess at a channel's noise, were it like that of the rest of the capture. */
  likelyNoise(channel: BinRange): number {
    const level = Math.min(this.background()?.level ?? Infinity, this.mirrorLevel(channel));
    return Math.min(level, this.ceiling(channel) / NEAR_RIPPLE);
  }

  /** A flat signal that fills a channel ends at its edges, on both sides, more steeply than the filters fall. */
  private shoulders(channel: BinRange): number {
    if (!this.hasShoulders) return Infinity;
    const guard = widthOf(channel) / BANDS_PER_CHANNEL;
    const below = this.lowestIn({ first: 0, end: channel.first + guard });
    return Math.max(below, this.lowestIn({ first: channel.end - guard, end: this.size }));
  }

  /** The filters are symmetric, so the mirror image of a channel has rolled off as far as it has. */
  private mirrorLevel({ first, end }: BinRange): number {
    return this.medianIn({ first: this.size - end + 1, end: this.size - first + 1 });
  }

  private lowestIn(range: BinRange): number {
    let lowest = Infinity;
    this.bands.forEach((band, index) => {
      if (contains(range, band)) lowest = Math.min(lowest, this.levels[index]! * band.rollOff);
    });
    return lowest * this.minimumBias;
  }

  private medianIn(range: BinRange): number {
    const levels = this.levels.filter((_, index) => contains(range, this.bands[index]!));
    if (levels.length < BANDS_PER_CHANNEL / 2) return Infinity;
    const relativeVariance = 1 / independentSamples(levels.length * this.bandWidth, this.segmentCount);
    return quantile(Float64Array.from(levels).sort(), 0.5) * powerQuantile(3, relativeVariance);
  }
}

function overlap(one: BinRange, other: BinRange): boolean {
  return one.first < other.end && other.first < one.end;
}

function contains(outer: BinRange, inner: BinRange): boolean {
  return outer.first <= inner.first && inner.end <= outer.end;
}
