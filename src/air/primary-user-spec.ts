import { existsSync } from "node:fs";
import { canonicalName, quoted, refuse, suggestion } from "../options/mistakes.js";
import { parseDurationMs } from "../options/quantities.js";
import { between, readExistingFile, readPath } from "../options/values.js";
import { splitPrefix } from "../recording/file-name.js";

/** A primary user for the mock air. A channel is an index into the plan's channels. */
export type PrimaryUserSetting =
  | { readonly kind: "steady"; readonly channel: number }
  | {
      readonly kind: "bursty";
      readonly channel: number | "all";
      readonly busyMs: number;
      readonly meanIdleMs: number;
    }
  | { readonly kind: "replay"; readonly channel: number; readonly path: string };

const FORMS = {
  steady: "steady:CHANNEL, like steady:3",
  bursty: "bursty:CHANNEL:BUSY:IDLE, like bursty:all:400ms:2s",
  replay: "replay:CHANNEL:FILE, like replay:3:sensor_433.92M_250k.cu8",
};

const readPeriodMs = between(parseDurationMs, "1ms", "24h");

export function readPrimaryUser(text: string, folder: string): PrimaryUserSetting {
  const [name = "", channelText = "", ...rest] = text.split(":");
  const malformed = (form: string): never => refuse(`${quoted(text)} is not a primary user. Write ${form}.`);
  const channel = (form: string): number =>
    /^\s*\d+\s*$/.test(channelText) ? Number(channelText) : malformed(form);
  switch (canonicalName(name)) {
    case "steady":
      return rest.length === 0 ? { kind: "steady", channel: channel(FORMS.steady) } : malformed(FORMS.steady);
    case "bursty": {
      const [busy, idle] = rest;
      if (busy === undefined || idle === undefined || rest.length > 2) return malformed(FORMS.bursty);
      return {
        kind: "bursty",
        channel: canonicalName(channelText) === "all" ? "all" : channel(FORMS.bursty),
        busyMs: readPeriodMs(busy, folder),
        meanIdleMs: readPeriodMs(idle, folder),
      };
    }
    case "replay":
      if (rest.length === 0) return malformed(FORMS.replay);
      return {
        kind: "replay",
        channel: channel(FORMS.replay),
        path: readReplayPath(rest.join(":"), folder),
      };
    default:
      return refuse(`${quoted(name)} is not a kind of primary user. ${suggestion(name, Object.keys(FORMS))}`);
  }
}

/** Keeps a prefix such as `cu8:250k:`, for the recording's reader. */
function readReplayPath(text: string, folder: string): string {
  const path = existsSync(readPath(text, folder)) ? text : splitPrefix(text).path;
  return text.slice(0, text.length - path.length) + readExistingFile(path, folder);
}

/** A mistake for each user on a channel that the plan does not have. */
export function missingChannels(users: readonly PrimaryUserSetting[], count = Infinity): string[] {
  const missing = users.filter(({ channel }) => channel !== "all" && channel >= count);
  return missing.map(
    ({ channel }) => `There is no channel ${channel}. The plan's are numbered 0 to ${count - 1}.`,
  );
}
