import { parseBand } from "../../options/quantities.js";
import { duration, type SettingGroup, share, toggle, type ValuesOf } from "../../options/setting.js";
import { between, choice, readPercentage } from "../../options/values.js";
import { DEFAULT_MODE, MODES } from "../../waveforms/registry.js";
import type { BaseStationOptions } from "./base-station.js";

export const TRANSMIT_SETTINGS = {
  transmit: toggle("let real hardware transmit; needs channels to be given too"),
  mode: {
    value: "<NAME>",
    help: "how bursts are modulated; sassd modes lists the choices, and receivers need no setting",
    default: DEFAULT_MODE.name,
    read: choice(...MODES.map(({ name }) => name)),
  },
  "keep-phase": toggle(
    "never leave a burst out to listen for another base station, and never move out of its way",
  ),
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
  "max-interference": {
    ...share("most of a primary user's transmissions that bursts may hit, on each channel"),
    read: between(readPercentage, "0.01%", "100%"),
  },
} as const satisfies SettingGroup;

export function baseStationOptions(
  values: ValuesOf<typeof TRANSMIT_SETTINGS & typeof LIMIT_SETTINGS>,
): Pick<BaseStationOptions, "transmit" | "mode" | "keepPhase" | "limits"> {
  const limits = {
    permittedBands: values["permitted-band"].length > 0 ? values["permitted-band"] : undefined,
    dutyCycle: values["duty-cycle"],
    channelDutyCycle: values["channel-duty-cycle"],
    dutyWindowMs: values["duty-window"],
    maxDwellMs: values["max-dwell"],
    channelOffMs: values["channel-off-time"],
    interference: values["max-interference"],
  };
  return { transmit: values.transmit, mode: values.mode, keepPhase: values["keep-phase"], limits };
}
