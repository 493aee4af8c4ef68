import type { BandPlan } from "../protocol/band-plan.js";
import { settingsFor } from "../radios/profile.js";
import type { Radio } from "../radios/radio.js";
import type { RadioSettings } from "../radios/settings.js";
import { parseRadioAddress } from "../options/addresses.js";
import { readPlanChannels } from "../options/readers.js";
import { createRadio } from "../radios/create-radio.js";

/** Plans and radios for programs, named as on the command line. */

export interface RadioOptions extends Partial<RadioSettings> {
  /** By default they go to `process.emitWarning`. */
  readonly onWarning?: (message: string) => void;
}

/** `channels` is written as for `--channels`. `widthHz` counts for a list of centres. */
export function bandPlan(
  channels: string,
  { slotMs = 200, fit = "pad", widthHz }: Partial<Omit<BandPlan, "centresHz">> = {},
): BandPlan {
  return { ...readPlanChannels(channels, widthHz), fit, slotMs };
}

/** The radio that `--radio` would name, not yet opened. `mock` is a HackRF on the air that processes share. */
export function radio(name: string, options: RadioOptions = {}): Radio {
  const { onWarning = (message): void => process.emitWarning(message), ...given } = options;
  const address = parseRadioAddress(name);
  const model = address.kind === "hackrf" || address.kind === "mock" ? "hackrf" : "rtlsdr";
  return createRadio(address, settingsFor(model, given), { model, onWarning });
}
