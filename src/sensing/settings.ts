import { duration, type SettingGroup, type ValuesOf } from "../options/setting.js";
import { between, readProbability } from "../options/values.js";

export const SENSING_SETTINGS = {
  "false-alarm-rate": {
    value: "<CHANCE>",
    help: "chance that a free channel is called busy in a slot",
    default: "0.001",
    read: between(readProbability, "1e-9", "0.5"),
  },
  "hold-off": {
    ...duration("how long a channel stays busy after a detection", "0ms", "24h"),
    default: "0ms",
  },
} as const satisfies SettingGroup;

export function sensingOptions(values: ValuesOf<typeof SENSING_SETTINGS>): {
  falseAlarmRate: number;
  holdOffMs: number;
} {
  return { falseAlarmRate: values["false-alarm-rate"], holdOffMs: values["hold-off"] };
}
