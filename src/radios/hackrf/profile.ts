import {
  aliasFreeFilterHz,
  hackrfFilterHz,
  HACKRF_FILTERS_HZ,
  radioProfile,
  sampleRateFor,
} from "../models.js";
import type { RadioRequest } from "../plugin.js";
import { keyingMs, type RadioProfile } from "../profile.js";

/** Its `usableBandwidthHz` is the baseband filter that is set. */
export function hackrfProfile(request: RadioRequest, startDelayMs = 0): RadioProfile {
  const plain = radioProfile("hackrf", "hackrf", sampleRateFor("hackrf", request));
  return {
    ...plain,
    usableBandwidthHz: filterFor(request, plain.sampleRateHz),
    startDelayMs,
    retuneMs: plain.retuneMs + (request.role === "bs" ? startDelayMs : 0),
    turnaroundMs: plain.turnaroundMs + startDelayMs,
    keyingMs: keyingMs(plain) + startDelayMs,
    turnLatencyMs: 1.5,
    canStream: true,
  };
}

/** The narrowest that serves, since it keeps strong neighbours off the 8-bit converter and out of the band. */
function filterFor({ channels, bandwidthHz }: RadioRequest, sampleRateHz: number): number {
  const widestHz = hackrfFilterHz(sampleRateHz);
  // A program may go on to hand this radio any plan.
  if (channels === undefined) return widestHz;
  if (bandwidthHz === undefined) return aliasFreeFilterHz(sampleRateHz);
  const { centresHz, widthHz } = channels;
  const extentHz = Math.max(...centresHz) - Math.min(...centresHz) + widthHz;
  // Tuned beside one end of the plan, it should still hear the other.
  const helpfulHz = centresHz.length > 2 && bandwidthHz >= extentHz ? 0 : 2 * (extentHz + widthHz);
  const wantedHz = Math.max(bandwidthHz, Math.min(helpfulHz, aliasFreeFilterHz(sampleRateHz)));
  return Math.min(HACKRF_FILTERS_HZ.find((filterHz) => filterHz >= wantedHz) ?? Infinity, widestHz);
}
