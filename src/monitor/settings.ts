import { type NetworkAddress, parseNetworkAddress } from "../options/addresses.js";
import { oneOf, type SettingGroup, type ValuesOf } from "../options/setting.js";
import { choice, isTurnedOn, orOff } from "../options/values.js";
import type { LogOptions } from "./log.js";

const DEFAULT_HTTP_PORT = 7277;

/** Port 0 picks a free one. */
export function parseHttpAddress(text: string): NetworkAddress {
  return parseNetworkAddress(isTurnedOn(text) ? "" : text, DEFAULT_HTTP_PORT);
}

export const HTTP_SETTINGS = {
  http: {
    value: "[ADDRESS]",
    help: `serve the live page, metrics and health at [HOST:]PORT; alone it means 127.0.0.1:${DEFAULT_HTTP_PORT}`,
    default: "off",
    read: orOff(parseHttpAddress),
  },
} as const satisfies SettingGroup;

export const LOG_SETTINGS = {
  "log-level": {
    value: "<LEVEL>",
    help: "debug, info, warn, error or silent",
    default: "info",
    read: choice("debug", "info", "warn", "error", "silent"),
  },
  "log-format": oneOf("auto is text on a terminal and JSON lines elsewhere", "auto", "json", "text"),
} as const satisfies SettingGroup;

export function logOptions(values: ValuesOf<typeof LOG_SETTINGS>): LogOptions {
  return { level: values["log-level"], format: values["log-format"] };
}
