import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { path, type SettingGroup } from "../options/setting.js";
import { readFolderPath } from "../options/values.js";
import { radiates, type RadioProfile } from "../radios/profile.js";

export const STATE_SETTINGS = {
  "state-dir": path(
    "where a station keeps what must outlive it; unless given, $STATE_DIRECTORY, or sass-radio " +
      "under $XDG_STATE_HOME or ~/.local/state, and on the mock nowhere",
    readFolderPath,
  ),
} as const satisfies SettingGroup;

/** The mock keeps nothing, so that trying things out cannot use up a real transmitter's allowance. */
export function defaultStateDir(profile: RadioProfile, environment = process.env): string | undefined {
  if (!radiates(profile)) return undefined;
  const { STATE_DIRECTORY, XDG_STATE_HOME = "" } = environment;
  // systemd joins a unit's several folders with colons, and XDG says to ignore a relative path.
  if (STATE_DIRECTORY) return STATE_DIRECTORY.split(":")[0];
  return join(isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), ".local", "state"), "sass-radio");
}
