import { widthOf } from "./channel-bins.js";
import { OWN_WOBBLE } from "./channel-floor.js";
import { FloorRatio } from "./floor-ratio.js";
import { type BinRange, independentSamples, type MeanSpectrum } from "./spectrometer.js";
import { fromDb, meanOf, quantile } from "./statistics.js";

/** The radio's own spurs may lift a part this far over the others. More is a user, however long it has been on. */
const HIGHEST_SPUR = fromDb(6);
/** At each edge, where a strong neighbour's blur lies. */
const EDGE_BINS = 8;

/** Finds a narrow user, which would vanish in the mean of a wide channel, by its part of the spectrum. */
export class PartTest {
  private readonly floors: FloorRatio[];

  constructor(partCount: number, falseAlarmRate: number) {
    this.floors = Array.from({ length: partCount }, () => new FloorRatio(falseAlarmRate / partCount));
  }

  examine({ spectrum, segmentCount }: MeanSpectrum, bins: BinRange, mayLearn: boolean): boolean {
    const { floors } = this;
    const width = (widthOf(bins) - 2 * EDGE_BINS) / floors.length;
    const binAt = (part: number): number => Math.round(bins.first + EDGE_BINS + part * width);
    const powers = Float64Array.from(floors, (_, part) => meanOf(spectrum, binAt(part), binAt(part + 1)));
    const reference = quantile(powers.toSorted(), 0.4);
    const whiteVariance = (1 + 2 / floors.length) / independentSamples(width, segmentCount);
    const found = floors.some((floor, part) => {
      const threshold = floor.level(reference) * Math.max(OWN_WOBBLE, floor.margin(whiteVariance));
      return powers[part]! > Math.min(threshold, HIGHEST_SPUR * reference);
    });
    if (mayLearn && !found) {
      floors.forEach((floor, part) =>
        floor.learn({ power: powers[part]!, reference, whiteVariance }, OWN_WOBBLE),
      );
    }
    return found;
  }
}
