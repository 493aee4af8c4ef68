import { z } from "zod";
import { checkArgument } from "../options/arguments.js";
import type { BandPlan } from "../protocol/band-plan.js";
import { readPlanChannels } from "../protocol/settings.js";
import * as choice from "../radios/choice.js";
import type { RadioOptions } from "../radios/choice.js";
import type { Radio } from "../radios/radio.js";
import { PLAN_SCHEMA } from "../station/arguments.js";

// Plans and radios for programs, named as on the command line.

/** `channels` is written as for `--channels`. `widthHz` counts for a list of centres. */
export function bandPlan(channels: string, options: Partial<Omit<BandPlan, "centresHz">> = {}): BandPlan {
  checkArgument("channels", channels, z.string());
  checkArgument("options", options, PLAN_SCHEMA.partial());
  const { slotMs = 200, fit = "pad", widthHz, burstStartMs } = options;
  return {
    ...readPlanChannels(channels, widthHz),
    fit,
    slotMs,
    ...(burstStartMs !== undefined && { burstStartMs }),
  };
}

/** The radio that `--radio` would name, not yet opened. `mock` is a HackRF on the air that processes share. */
export function radio(name: string, options: RadioOptions = {}): Radio {
  return choice.createRadio(choice.parseRadioAddress(name), options, { role: "bs" });
}

/** Like `radio`, but asks the device what it can do where only the device can tell, as with SoapySDR. */
export function findRadio(name: string, options: RadioOptions = {}): Promise<Radio> {
  return choice.findRadio(choice.parseRadioAddress(name), options, { role: "bs" });
}
