import { oneOf, path, type SettingGroup } from "../../options/setting.js";
import { readExistingFile } from "../../options/values.js";

/** A base station takes it too, so that both ends can share one file. */
export const SYNC_SETTINGS = {
  sync: oneOf("how a receiver finds the base station, which sends the same for both", "adaptive", "paper"),
} as const satisfies SettingGroup;

export const RECEIVER_SETTINGS = {
  strategy: path("a JavaScript module with a strategy of your own, in place of sync", readExistingFile),
} as const satisfies SettingGroup;
