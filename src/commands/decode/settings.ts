import { OPTIONS } from "../../daemon/options.js";
import { parseFrequencyHz, parseSampleRateHz } from "../../options/quantities.js";
import { type SettingGroup, toggle } from "../../options/setting.js";
import { RECEIVING_SETTINGS } from "../../payload/settings.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";

export const DECODE_SETTINGS = {
  rate: { value: "<RATE>", help: "samples a second, such as 2.4M", read: parseSampleRateHz },
  format: { value: "<FORMAT>", help: "cu8, cs8, cs16 or cf32", read: (text: string) => text },
  frequency: { value: "<FREQUENCY>", help: "the centre of the recording", read: parseFrequencyHz },
  channels: { ...PLAN_SETTINGS.channels, default: undefined },
  network: {
    ...PLAN_SETTINGS.network,
    help: "network id (default: the recording's, or 1)",
    default: undefined,
  },
  ...RECEIVING_SETTINGS,
  "output-dir": OPTIONS["output-dir"],
  "max-disk-use": OPTIONS["max-disk-use"],
  repeats: toggle("print a message each time that it is heard, not once"),
  "log-level": OPTIONS["log-level"],
  "log-format": OPTIONS["log-format"],
} as const satisfies SettingGroup;
