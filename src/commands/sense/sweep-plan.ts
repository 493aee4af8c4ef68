import type { BandPlan } from "../../protocol/band-plan.js";
import type { RadioProfile } from "../../radios/profile.js";
import { formatHz } from "../../runtime/units.js";
import { refuse } from "../../options/mistakes.js";

/** Covers the channels with as few tunings as the radio's bandwidth allows: the centres for each tuning. */
export function planSweep(
  { centresHz, widthHz }: Pick<BandPlan, "centresHz" | "widthHz">,
  profile: RadioProfile,
): Map<number, number[]> {
  const { usableBandwidthHz } = profile;
  if (widthHz > usableBandwidthHz) {
    refuse(
      `--channels: They are wider than the ${formatHz(usableBandwidthHz)} that the radio passes. Narrow them, or raise --rate.`,
    );
  }
  const sweep = new Map<number, number[]>();
  let rest = centresHz.toSorted((a, b) => a - b);
  while (rest.length > 0) {
    const lowHz = rest[0]! - widthHz / 2;
    const group = rest.filter((centreHz) => centreHz + widthHz / 2 <= lowHz + usableBandwidthHz);
    sweep.set(tuningFor(group, widthHz, usableBandwidthHz), group);
    rest = rest.slice(group.length);
  }
  return sweep;
}

/** Near the middle, and on a channel's edge if there is room: the DC spike does least harm there. */
function tuningFor(group: readonly number[], widthHz: number, usableBandwidthHz: number): number {
  const middleHz = (group[0]! + group.at(-1)!) / 2;
  const roomHz = (usableBandwidthHz - (group.at(-1)! - group[0]! + widthHz)) / 2;
  const holder = group.find((centreHz) => Math.abs(centreHz - middleHz) < widthHz / 2);
  const edgeHz = holder === undefined ? middleHz : holder + (holder < middleHz ? widthHz : -widthHz) / 2;
  return Math.round(Math.abs(edgeHz - middleHz) <= roomHz ? edgeHz : middleHz);
}

export function checkSweep(tuningsHz: readonly number[], profile: RadioProfile): void {
  const [lowestHz, highestHz] = profile.frequencyRangeHz;
  const beyondHz = tuningsHz.find((tunedHz) => tunedHz < lowestHz || tunedHz > highestHz);
  if (beyondHz !== undefined) {
    const range = `${formatHz(lowestHz)} to ${formatHz(highestHz)}`;
    refuse(`This radio cannot tune to ${formatHz(beyondHz)}. Stay within ${range}.`);
  }
  if (tuningsHz.length > 1 && !profile.canHop) {
    refuse(
      `--channels: ${profile.kind} does not mark a retune in its samples, so it cannot sweep. Keep the channels within ${formatHz(profile.usableBandwidthHz)}.`,
    );
  }
}
