import type { Flags } from "../options/flags.js";
import { planOptions } from "../protocol/settings.js";
import { radioOptionsOf } from "../radios/choice.js";
import { sensingOptions } from "../sensing/settings.js";
import { baseStationOptions } from "../station/base/settings.js";
import { stationOptions } from "../station/settings.js";
import type { StationOptions } from "../station/station.js";
import { resolveOptions } from "./option-values.js";
import type { CommandRole, OptionValues } from "./options.js";

/** Paths are absolute. The other role's settings hold their defaults. */
export interface Settings extends Omit<StationOptions, "radio"> {
  /** By the settings' names, for each owner to take its own. */
  readonly values: OptionValues;
  readonly address: OptionValues["radio"];
  readonly radio: ReturnType<typeof radioOptionsOf>;
  readonly baseStation: ReturnType<typeof baseStationOptions>;
  /** False on the default channels, where real hardware must not transmit. */
  readonly channelsAreExplicit: boolean;
  /** To be logged: flags that do nothing on this radio, or a file without settings. */
  readonly warnings: readonly string[];
}

/** Flags over the `--config` file over defaults. Throws one usage error that lists every mistake. */
export function loadSettings(role: CommandRole, flags: Flags): Settings {
  const { values, given, warnings } = resolveOptions(role, flags);
  return {
    ...commonOptions(values),
    values,
    address: values.radio,
    radio: radioOptionsOf(values),
    baseStation: baseStationOptions(values),
    channelsAreExplicit: given.has("channels"),
    warnings,
  };
}

/** What both kinds of station take from the settings. */
export function commonOptions(values: OptionValues): Omit<StationOptions, "radio"> {
  return { ...planOptions(values), ...stationOptions(values), ...sensingOptions(values) };
}
