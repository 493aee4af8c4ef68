import { Option } from "commander";
import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import type { Flags } from "./flags.js";
import { type OptionName, OPTIONS, type OptionSpec, type OptionValues } from "../daemon/options.js";
import type { Reader } from "./values.js";

/** For a command without a configuration file: a flag's value, if it was given. A mistake names the flag. */
export function readFlag<Value>(flags: Flags, name: string, read: Reader<Value>): Value | undefined {
  const text = flags[new Option(`--${name}`).attributeName()];
  try {
    return typeof text === "string" ? read(text, ".") : undefined;
  } catch (error) {
    throw error instanceof SassError
      ? new SassError(error.kind, printable(`--${name}: ${error.message}`))
      : error;
  }
}

/** A flag that means what it does to a station, with the same default. */
export function readSetting<Name extends OptionName>(flags: Flags, name: Name): OptionValues[Name] {
  const { read, default: initial }: OptionSpec = OPTIONS[name];
  return (readFlag(flags, name, read) ?? (initial && read(initial, "."))) as OptionValues[Name];
}
