import type { Channels } from "../../options/quantities.js";
import type { RadioProfile } from "../../radios/profile.js";
import { type Band, isPermitted } from "../../station/tuning.js";

/** Where the radio is tuned, and which of the wanted channels it can play from there. */
export interface Placement {
  readonly tunedHz: number;
  readonly channels: readonly number[];
}

/** Whether a signal, its I/Q image across the tuning and the carrier that leaks there all lie in the bands. */
export function staysInBands(
  centreHz: number,
  widthHz: number,
  tunedHz: number,
  bands: readonly Band[],
): boolean {
  const around = (middleHz: number): Band => ({
    lowHz: middleHz - widthHz / 2,
    highHz: middleHz + widthHz / 2,
  });
  const emitted = [around(centreHz), around(2 * tunedHz - centreHz), { lowHz: tunedHz, highHz: tunedHz }];
  return emitted.every((band) => isPermitted(band, bands));
}

/** The tuning that plays the most channels. Its carrier lies between channels where that plays as many. */
export function place(
  { centresHz, widthHz }: Channels,
  wanted: readonly number[],
  { usableBandwidthHz, frequencyRangeHz: [lowestHz, highestHz] }: RadioProfile,
  bands: readonly Band[],
): Placement {
  const edgesHz = centresHz.flatMap((centreHz) => [centreHz - widthHz / 2, centreHz + widthHz / 2]);
  const wantedHz = wanted.map((channel) => centresHz[channel]!);
  const middleHz = (Math.min(...wantedHz) + Math.max(...wantedHz)) / 2;
  const ranked = [...edgesHz, middleHz, ...wantedHz].map(Math.round).map((tunedHz) => {
    const distanceHz = (centreHz: number): number => Math.abs(centreHz - tunedHz);
    const plays = (centreHz: number): boolean =>
      tunedHz >= lowestHz &&
      tunedHz <= highestHz &&
      2 * distanceHz(centreHz) + widthHz <= usableBandwidthHz &&
      staysInBands(centreHz, widthHz, tunedHz, bands);
    const channels = wanted.filter((channel) => plays(centresHz[channel]!));
    const leaksIntoChannel = centresHz.some((centreHz) => distanceHz(centreHz) < widthHz / 2 - 1);
    const reachHz = Math.max(0, ...channels.map((channel) => distanceHz(centresHz[channel]!)));
    return { tunedHz, channels, leak: Number(leaksIntoChannel), reachHz };
  });
  ranked.sort((a, b) => b.channels.length - a.channels.length || a.leak - b.leak || a.reachHz - b.reachHz);
  return { tunedHz: ranked[0]!.tunedHz, channels: ranked[0]!.channels };
}
