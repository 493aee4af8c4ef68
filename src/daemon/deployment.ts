import { sendingOptions } from "../payload/settings.js";
import { createRadio } from "../radios/choice.js";
import type { RadioNeeds } from "../radios/plugin.js";
import type { Deployment, Role } from "../station/feasibility.js";
import { wantedBandwidthHz } from "../station/tuning.js";
import { commonOptions, type Settings } from "./settings.js";

export function radioNeeds(role: Role, { plan, tuning }: Settings): RadioNeeds {
  return { role, channels: plan, bandwidthHz: wantedBandwidthHz(plan, tuning) };
}

/** What the settings come to for one role, on this profile or on the one that is assumed without the device. */
export function deploymentOf(
  role: Role,
  settings: Settings,
  profile = createRadio(settings.address, settings.radio, radioNeeds(role, settings)).profile,
): Deployment {
  const { values, baseStation } = settings;
  const sending = role === "bs" ? { ...baseStation, ...sendingOptions(values) } : {};
  return { ...commonOptions(values), ...sending, role, profile };
}
