import { LOG_SETTINGS } from "../../monitor/settings.js";
import { parseSampleRateHz } from "../../options/quantities.js";
import { duration, path, type SettingGroup } from "../../options/setting.js";
import { type Reader, readExistingFile, readPath } from "../../options/values.js";
import { SENDING_KEY_SETTINGS } from "../../payload/settings.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";

const orStandard =
  (read: Reader<string>): Reader<string> =>
  (text, folder) =>
    text === "-" ? text : read(text, folder);

export const ENCODE_SETTINGS = {
  input: { ...path("the lines; - is standard input", orStandard(readExistingFile)), default: "-" },
  output: path("the samples; - is standard output", orStandard(readPath)),
  rate: {
    value: "<RATE>",
    help: "samples a second, 250k to 64M, unless --output says it",
    read: parseSampleRateHz,
  },
  format: {
    value: "<FORMAT>",
    help: "cf32, cs8, cu8 or cs16, unless --output says it",
    read: (text: string) => text,
  },
  gap: { ...duration("zeros before, between and after the bursts", "0ms", "1min"), default: "10ms" },
  mode: {
    value: "<NAME>",
    help: "one of those that sassd modes lists",
    default: "gmsk",
    read: (text: string) => text,
  },
  "channel-width": {
    ...PLAN_SETTINGS["channel-width"],
    help: "width of the channel, which a fast mode fills",
  },
  network: PLAN_SETTINGS.network,
  ...SENDING_KEY_SETTINGS,
  ...LOG_SETTINGS,
} as const satisfies SettingGroup;
