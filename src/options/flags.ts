import { type Command, Option } from "commander";
import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import type { Setting, SettingGroup, ValuesOf } from "./setting.js";

/** What commander's `opts()` gives. */
export type Flags = Readonly<Record<string, unknown>>;

export function givenFlag(flags: Flags, name: string): string | boolean | string[] | undefined {
  return flags[new Option(`--${name}`).attributeName()] as string | boolean | string[] | undefined;
}

/** Adds a flag for each setting, under its group's title. Values stay text, for `readSettings`. */
export function addFlags(command: Command, groups: Readonly<Record<string, SettingGroup>>): Command {
  for (const [title, group] of Object.entries(groups)) {
    for (const [name, setting] of Object.entries(group)) {
      command.addOption(flagFor(name, setting).helpGroup(`${title}:`));
    }
  }
  return command;
}

/** For a command without a configuration file: each setting's value or default. A mistake names its flag. */
export function readSettings<Group extends SettingGroup>(flags: Flags, group: Group): ValuesOf<Group> {
  const values = Object.entries(group).map(([name, setting]) => {
    const texts = [givenFlag(flags, name) ?? setting.default ?? []].flat();
    try {
      const read = texts.map((text) => setting.read(String(text), "."));
      return [name, setting.repeatable ? read : read[0]];
    } catch (error) {
      if (!(error instanceof SassError)) throw error;
      throw new SassError(error.kind, printable(`--${name}: ${error.message}`));
    }
  });
  return Object.fromEntries(values) as ValuesOf<Group>;
}

function flagFor(name: string, setting: Setting): Option {
  const note = setting.repeatable
    ? " (repeatable)"
    : setting.value && setting.default
      ? ` (default: ${setting.default})`
      : "";
  const option = new Option(`--${name} ${setting.value ?? ""}`.trim(), setting.help + note);
  return setting.repeatable ? option.argParser((text, earlier: string[] = []) => [...earlier, text]) : option;
}
