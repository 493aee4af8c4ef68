import type { CaptureShape } from "./channel-bins.js";
import { ChannelFloor, type FloorRules, type RememberedNoise } from "./channel-floor.js";
import { NoiseProfile } from "./noise-profile.js";
import type { BinRange, MeanSpectrum } from "./spectrometer.js";
import { fromDb, powerQuantile } from "./statistics.js";

/**
 * How a tuning's level follows its windows. A rise of the whole capture by more than `largestRise` at once
 * is a wide signal. `windowsToFall` low ones in a row show that the level had a signal in it.
 */
const SLOT_BY_SLOT = { largestRise: fromDb(1), weight: 0.25, windowsToFall: 3 };
const LOOKING_AHEAD = { largestRise: fromDb(2), weight: 1, windowsToFall: 1 };
/** How much the noise of two tunings may differ: this, and more with their distance. */
const TUNING_RIPPLE_DB = 1.25;
const TUNING_SLOPE_DB_PER_HZ = 1 / 5e6;
/** In windows: how long a tuning's level speaks for others, and how long it is kept without a visit. */
const WITNESS_AGE = 256;
const MAX_ABSENCE = 4096;

interface Tuning {
  readonly channels: Map<number, ChannelFloor>;
  level: number;
  lowWindows: number;
  confirmedAt: number;
  visitedAt: number;
}

/**
 * The one estimate of the noise, for the detector and the scanner alike. It remembers the level of each
 * tuning, so that a signal wider than the capture is not taken for noise, and each channel's floor in it.
 */
export class NoiseFloor {
  private readonly profile: NoiseProfile;
  private readonly tunings = new Map<number, Tuning>();
  private windowCount = 0;
  private channels = new Map<number, ChannelFloor>();
  private remembered: RememberedNoise = { level: 0, highest: 0 };

  constructor(
    size: number,
    shape: CaptureShape,
    private readonly rules: FloorRules,
  ) {
    this.profile = new NoiseProfile(size, shape);
  }

  /** Starts a window. */
  measure(tunedHz: number, { spectrum, segmentCount }: MeanSpectrum, mayLearn: boolean): void {
    const { largestRise, weight, windowsToFall } = this.rules.looksAhead ? LOOKING_AHEAD : SLOT_BY_SLOT;
    this.windowCount++;
    this.profile.measure(spectrum, segmentCount);
    const background = this.profile.background() ?? { level: Infinity, relativeVariance: 0 };
    const measured = Math.min(background.level, this.profile.highestNoise);
    const margin = powerQuantile(3, background.relativeVariance);
    const highestByOthers = this.rules.looksAhead ? Infinity : this.highestByOthers(tunedHz);
    const tuning = this.tunings.get(tunedHz) ?? {
      channels: new Map<number, ChannelFloor>(),
      level: Math.min(measured, highestByOthers),
      lowWindows: 0,
      confirmedAt: -Infinity,
      visitedAt: 0,
    };
    tuning.visitedAt = this.windowCount;
    const highest = Math.min(highestByOthers, tuning.level * largestRise) * margin;
    if (mayLearn) {
      this.tunings.set(tunedHz, tuning);
      const fell = measured * largestRise * margin < tuning.level;
      tuning.lowWindows = fell ? tuning.lowWindows + 1 : 0;
      if (tuning.lowWindows >= windowsToFall) {
        tuning.level = measured;
      } else if (!fell && measured <= highest && measured <= highestByOthers) {
        tuning.level += weight * (measured - tuning.level);
        tuning.confirmedAt = this.windowCount;
      }
    }
    this.channels = tuning.channels;
    this.remembered = { level: tuning.level, highest };
  }

  /** The floor of a channel in the present window. */
  of(centreHz: number, bins: BinRange): ChannelFloor {
    const floor = this.channels.get(centreHz) ?? new ChannelFloor(this.profile, this.rules);
    this.channels.set(centreHz, floor);
    return floor.expect(bins, this.remembered);
  }

  private highestByOthers(tunedHz: number): number {
    let highest = Infinity;
    for (const [otherHz, other] of this.tunings) {
      if (this.windowCount - other.visitedAt > MAX_ABSENCE) this.tunings.delete(otherHz);
      else if (otherHz !== tunedHz && this.windowCount - other.confirmedAt <= WITNESS_AGE) {
        const allowedDb = TUNING_RIPPLE_DB + TUNING_SLOPE_DB_PER_HZ * Math.abs(otherHz - tunedHz);
        highest = Math.min(highest, other.level * fromDb(allowedDb));
      }
    }
    return highest;
  }
}
