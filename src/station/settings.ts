import { path, type SettingGroup, size, type ValuesOf } from "../options/setting.js";
import { choice } from "../options/values.js";
import type { StationOptions } from "./station.js";

export const TUNING_SETTINGS = {
  tuning: {
    value: "<retune|span>",
    help: "retune for each hop, or capture all channels at once; unless given, retune, but span on a radio that retunes slowly",
    read: choice("retune", "span"),
  },
} as const satisfies SettingGroup;

export const RECORD_SETTINGS = {
  record: path("record what the radio hears, as SigMF"),
  "record-limit": size("stop recording at this size", "1GB", "1kB", "100TB"),
} as const satisfies SettingGroup;

export function stationOptions(
  values: ValuesOf<typeof TUNING_SETTINGS & typeof RECORD_SETTINGS>,
): Pick<StationOptions, "tuning" | "record"> {
  const { tuning, record: path, "record-limit": maxBytes } = values;
  return { tuning, record: path === undefined ? undefined : { path, maxBytes } };
}
