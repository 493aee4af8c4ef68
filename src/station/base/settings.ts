import { parseBand } from "../../options/quantities.js";
import { duration, type SettingGroup, share, toggle, type ValuesOf } from "../../options/setting.js";
import type { BaseStationOptions } from "./base-station.js";

export const TRANSMIT_SETTINGS = {
  transmit: toggle("let real hardware transmit; needs channels to be given too"),
} as const satisfies SettingGroup;

export const LIMIT_SETTINGS = {
  "permitted-band": {
    value: "<LOW:HIGH>",
    help: "transmit only inside these bands",
    repeatable: true,
    read: parseBand,
  },
  "duty-cycle": share("most time in transmit mode, over all channels"),
  "channel-duty-cycle": share("most time in transmit mode on any one channel"),
  "duty-window": { ...duration("the time over which duty cycles are counted", "1s", "24h"), default: "1h" },
  "max-dwell": duration("longest single burst", "1ms", "24h"),
  "channel-off-time": duration("least time between two bursts on one channel", "0ms", "24h"),
} as const satisfies SettingGroup;

export function baseStationOptions(
  values: ValuesOf<typeof TRANSMIT_SETTINGS & typeof LIMIT_SETTINGS>,
): Pick<BaseStationOptions, "transmit" | "limits"> {
  const limits = {
    permittedBands: values["permitted-band"],
    dutyCycle: values["duty-cycle"],
    channelDutyCycle: values["channel-duty-cycle"],
    dutyWindowMs: values["duty-window"],
    maxDwellMs: values["max-dwell"],
    channelOffMs: values["channel-off-time"],
  };
  return { transmit: values.transmit, limits };
}
