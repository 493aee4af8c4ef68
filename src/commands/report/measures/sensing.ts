import type { Exposure } from "../alignment/testbed.js";
import { Truth } from "../alignment/truth.js";
import type { Run } from "../logs/run.js";
import { forEachVerdict } from "../logs/slots.js";
import { type Estimate, shareOf } from "./estimate.js";

/** A station's verdicts against the truth. One during which a user came or went counts for neither. */
export interface SensingResult {
  readonly withUser: number;
  readonly detections: number;
  readonly detectionRate: Estimate;
  readonly withoutUser: number;
  readonly falseAlarms: number;
  readonly falseAlarmRate: Estimate;
}

/** The alignment is about this good. */
const GUARD_MS = 2;

/** What all of a station's `pu` runs did, on its own clock and channels. Ask in order of time. */
export class Surroundings {
  private readonly sources: (Exposure & { readonly truth: Truth; fromMs: number; untilMs: number })[];

  constructor(exposures: readonly Exposure[]) {
    this.sources = exposures.map((exposure) => ({
      ...exposure,
      truth: new Truth(exposure.users),
      fromMs: 0,
      untilMs: 0,
    }));
  }

  /** Returns whether any of them ran at the time. */
  moveTo(fromMs: number, untilMs: number): boolean {
    let isKnown = false;
    for (const source of this.sources) {
      source.fromMs = source.map.at(fromMs);
      source.untilMs = source.fromMs + untilMs - fromMs;
      source.truth.moveTo(source.fromMs, source.untilMs);
      isKnown ||= source.fromMs >= source.users.firstMs && source.untilMs <= source.users.endMs;
    }
    return isKnown;
  }

  presence(channel: number): "whole" | "part" | "none" {
    let found: "part" | "none" = "none";
    for (const { truth, channels, fromMs, untilMs } of this.sources) {
      const presence = truth.presence(channels[channel] ?? -1, fromMs, untilMs);
      if (presence === "whole") return presence;
      if (presence === "part") found = presence;
    }
    return found;
  }
}

export function judgeSensing(station: Run, exposures: readonly Exposure[]): SensingResult | null {
  if (exposures.length === 0) return null;
  const surroundings = new Surroundings(exposures);
  let [withUser, detections, withoutUser, falseAlarms] = [0, 0, 0, 0];
  const judge = (channel: number, isBusy: boolean): void => {
    const presence = surroundings.presence(channel);
    if (presence === "whole") withUser++;
    if (presence === "none") withoutUser++;
    if (isBusy && presence === "whole") detections++;
    if (isBusy && presence === "none") falseAlarms++;
  };
  for (const slot of station.slots) {
    if (slot.sensedBits === 0 || !(slot.sensedUntilMs >= slot.sensedFromMs)) continue;
    if (surroundings.moveTo(slot.sensedFromMs - GUARD_MS, slot.sensedUntilMs + GUARD_MS))
      forEachVerdict(slot, judge);
  }
  const [detectionRate, falseAlarmRate] = [shareOf(detections, withUser), shareOf(falseAlarms, withoutUser)];
  return { withUser, detections, detectionRate, withoutUser, falseAlarms, falseAlarmRate };
}
