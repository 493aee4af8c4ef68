import type { BandPlan } from "../protocol/band-plan.js";
import { readPlanChannels } from "../protocol/settings.js";
import { createRadio, parseRadioAddress, type RadioOptions } from "../radios/choice.js";
import type { Radio } from "../radios/radio.js";

// Plans and radios for programs, named as on the command line.

/** `channels` is written as for `--channels`. `widthHz` counts for a list of centres. */
export function bandPlan(
  channels: string,
  { slotMs = 200, fit = "pad", widthHz }: Partial<Omit<BandPlan, "centresHz">> = {},
): BandPlan {
  return { ...readPlanChannels(channels, widthHz), fit, slotMs };
}

/** The radio that `--radio` would name, not yet opened. `mock` is a HackRF on the air that processes share. */
export function radio(name: string, options: RadioOptions = {}): Radio {
  return createRadio(parseRadioAddress(name), options, { role: "bs" });
}
