import type { BandPlan } from "../protocol/band-plan.js";
import type { RadioProfile } from "../radios/profile.js";

export type Band = Readonly<Record<"lowHz" | "highHz", number>>;

/** `retune` moves the radio for each hop; `span` tunes once and hops digitally. */
export type TuningMode = "retune" | "span";

/** Where the radio is tuned for each of the plan's channels. */
export function tuningsHz(
  plan: BandPlan,
  profile: RadioProfile,
  mode: TuningMode,
  permittedBands?: readonly Band[],
): number[] {
  if (mode === "span") return new Array<number>(plan.centresHz.length).fill(spanOf(plan).centreHz);
  const extent = extentOf(plan);
  return plan.centresHz.map((channelHz) => {
    // The DC spike and the carrier leak lie at the tuned frequency. An odd number of half widths away,
    // they fall on a boundary between channels.
    const rank = (tunedHz: number): boolean[] => [
      2 * Math.abs(tunedHz - channelHz) + plan.widthHz <= profile.usableBandwidthHz,
      tunedHz >= profile.frequencyRangeHz[0] && tunedHz <= profile.frequencyRangeHz[1],
      isPermitted({ lowHz: tunedHz, highHz: tunedHz }, permittedBands),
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
