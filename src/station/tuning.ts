import type { BandPlan } from "../protocol/band-plan.js";
import type { RadioProfile } from "../radios/profile.js";

export type Band = Readonly<Record<"lowHz" | "highHz", number>>;

/** `retune` moves the radio for each hop; `span` tunes once and hops digitally. */
export type TuningMode = "retune" | "span";

/** A wider channel fills a dongle's passband, and has room enough to spare the DC spike in its middle. */
const WIDEST_KEPT_OFF_DC_HZ = 1e6;
/** Twice a wider channel is more than a USB 2 radio passes. */
const WIDEST_WORTH_DOUBLING_HZ = 7e6;

/** The mode that was given. Without one, a radio that is slow to retune stays put if that costs no channel. */
export function tuningFor(
  plan: BandPlan,
  profile: RadioProfile,
  given?: TuningMode,
  bands?: readonly Band[],
): TuningMode {
  if (given !== undefined || !profile.prefersSpan) return given ?? "retune";
  const { centreHz, bandwidthHz } = spanOf(plan);
  const staysInBand = (_: number, channel: number): boolean =>
    !isPermitted(channelBand(plan, channel), bands) ||
    (maySend(plan, channel, centreHz, bands) && isPermitted(imageBand(plan, channel, centreHz), bands));
  return bandwidthHz <= profile.usableBandwidthHz && plan.centresHz.every(staysInBand) ? "span" : "retune";
}

/** The passband to choose a sample rate for. */
export function wantedBandwidthHz(plan: BandPlan, mode: TuningMode = "retune"): number {
  if (mode === "span") return spanOf(plan).bandwidthHz;
  return plan.widthHz > WIDEST_WORTH_DOUBLING_HZ ? plan.widthHz : 2 * plan.widthHz;
}

/** The narrowest passband that will do, with the DC spike inside a channel where that can be borne. */
export function leastBandwidthHz(plan: BandPlan, mode: TuningMode): number {
  if (plan.widthHz <= WIDEST_KEPT_OFF_DC_HZ) return wantedBandwidthHz(plan, mode);
  const { lowHz, highHz } = extentOf(plan);
  return mode === "span" ? highHz - lowHz : plan.widthHz;
}

/** Where the radio is tuned for each of the plan's channels. */
export function tuningsHz(
  plan: BandPlan,
  profile: RadioProfile,
  mode: TuningMode | undefined,
  permittedBands?: readonly Band[],
): number[] {
  const extent = extentOf(plan);
  if (tuningFor(plan, profile, mode, permittedBands) === "span") {
    const { centreHz, bandwidthHz } = spanOf(plan);
    const middleHz = Math.round((extent.lowHz + extent.highHz) / 2);
    return plan.centresHz.map(() => (bandwidthHz <= profile.usableBandwidthHz ? centreHz : middleHz));
  }
  return plan.centresHz.map((channelHz, channel) => {
    if (2 * plan.widthHz > profile.usableBandwidthHz) return Math.round(channelHz);
    // The DC spike and the carrier leak lie at the tuned frequency. An odd number of half widths away,
    // they fall on a boundary between channels.
    const rank = (tunedHz: number): boolean[] => [
      isInPassband(plan, channel, tunedHz, profile),
      tunedHz >= profile.frequencyRangeHz[0] && tunedHz <= profile.frequencyRangeHz[1],
      isPermitted({ lowHz: tunedHz, highHz: tunedHz }, permittedBands),
      isPermitted(imageBand(plan, channel, tunedHz), permittedBands),
      !isInsideChannel(plan, tunedHz),
      Math.abs(tunedHz - channelHz) > plan.widthHz,
      tunedHz >= extent.lowHz && tunedHz <= extent.highHz,
    ];
    const score = (tunedHz: number): number => rank(tunedHz).reduce((sum, met) => 2 * sum + Number(met), 0);
    return [1.5, -1.5, 0.5, -0.5]
      .map((widths) => Math.round(channelHz + widths * plan.widthHz))
      .reduce((best, tunedHz) => (score(tunedHz) > score(best) ? tunedHz : best));
  });
}

export function isInPassband(
  plan: BandPlan,
  channel: number,
  tunedHz: number,
  profile: RadioProfile,
): boolean {
  return 2 * Math.abs(tunedHz - plan.centresHz[channel]!) + plan.widthHz <= profile.usableBandwidthHz;
}

/** The one tuning that covers the whole plan with the least bandwidth, and lies in no channel. */
export function spanOf(plan: BandPlan): { centreHz: number; bandwidthHz: number } {
  const { lowHz, highHz } = extentOf(plan);
  const middleHz = (lowHz + highHz) / 2;
  const edgesHz = plan.centresHz.flatMap((hz) => [hz - plan.widthHz / 2, hz + plan.widthHz / 2]);
  const centreHz = (isInsideChannel(plan, middleHz) ? edgesHz : [middleHz]).reduce((best, hz) =>
    Math.abs(hz - middleHz) < Math.abs(best - middleHz) ? hz : best,
  );
  return { centreHz: Math.round(centreHz), bandwidthHz: 2 * Math.max(highHz - centreHz, centreHz - lowHz) };
}

/** An absent or empty list permits everything. */
export function isPermitted(band: Band, permittedBands: readonly Band[] = []): boolean {
  const holds = ({ lowHz, highHz }: Band): boolean => band.lowHz >= lowHz && band.highHz <= highHz;
  return permittedBands.length === 0 || permittedBands.some(holds);
}

/** Whether the channel, and the carrier that leaks at the tuned frequency, each lie in a permitted band. */
export function maySend(plan: BandPlan, channel: number, tunedHz: number, bands?: readonly Band[]): boolean {
  return (
    isPermitted(channelBand(plan, channel), bands) && isPermitted({ lowHz: tunedHz, highHz: tunedHz }, bands)
  );
}

export function channelBand(plan: BandPlan, channel: number): Band {
  const centreHz = plan.centresHz[channel]!;
  return { lowHz: centreHz - plan.widthHz / 2, highHz: centreHz + plan.widthHz / 2 };
}

/** Where a transmitter's I/Q imbalance puts a weak copy of the channel: across the tuned frequency. */
export function imageBand(plan: BandPlan, channel: number, tunedHz: number): Band {
  const { lowHz, highHz } = channelBand(plan, channel);
  return { lowHz: 2 * tunedHz - highHz, highHz: 2 * tunedHz - lowHz };
}

export function extentOf(plan: BandPlan): Band {
  return {
    lowHz: Math.min(...plan.centresHz) - plan.widthHz / 2,
    highHz: Math.max(...plan.centresHz) + plan.widthHz / 2,
  };
}

function isInsideChannel(plan: BandPlan, frequencyHz: number): boolean {
  // One hertz of grace, since tunings are whole hertz and edges need not be.
  return plan.centresHz.some((centreHz) => Math.abs(frequencyHz - centreHz) < plan.widthHz / 2 - 1);
}
