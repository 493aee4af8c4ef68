import { files } from "../../io/files/plug-in.js";
import { LOG_SETTINGS } from "../../monitor/settings.js";
import { parseFrequencyHz, parseSampleRateHz } from "../../options/quantities.js";
import { type SettingGroup, toggle } from "../../options/setting.js";
import { RECEIVING_SETTINGS } from "../../payload/settings.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";

export const DECODE_SETTINGS = {
  rate: { value: "<RATE>", help: "samples a second, such as 2.4M", read: parseSampleRateHz },
  format: { value: "<FORMAT>", help: "cu8, cs8, cs16 or cf32", read: (text: string) => text },
  frequency: { value: "<FREQUENCY>", help: "the centre of the recording", read: parseFrequencyHz },
  channels: { ...PLAN_SETTINGS.channels, default: undefined },
  "channel-width": {
    ...PLAN_SETTINGS["channel-width"],
    help: "width of the sender's channels, for the fast modes (default: the recording's, or 250k)",
    default: undefined,
  },
  network: {
    ...PLAN_SETTINGS.network,
    help: "network id (default: the recording's, or 1)",
    default: undefined,
  },
  ...RECEIVING_SETTINGS,
  "output-dir": files.outputSettings!["output-dir"],
  overwrite: files.outputSettings!.overwrite,
  "max-disk-use": files.outputSettings!["max-disk-use"],
  repeats: toggle("print a message each time that it is heard, not once"),
  ...LOG_SETTINGS,
} as const satisfies SettingGroup;
