import { type Command, Option } from "commander";
import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import type { SettingGroup, ValuesOf } from "./setting.js";
import { canonicalName, likelyOption, quoted } from "./mistakes.js";
import {
  type CommandRole,
  type Entry,
  groupsOf,
  optionNamesOf,
  type OptionSpec,
  OPTIONS,
} from "../daemon/options.js";

/** What commander's `opts()` gives for a command that has the setting options. */
export type Flags = Readonly<Record<string, unknown>>;

const FOOTNOTE = `
Each option is also a key of the TOML file, and flags win. A switch has a --no- form, such as --no-bias-tee.`;

/** Adds `--config` and a flag for each setting. Values stay text here, so that `loadSettings` sees every mistake. */
export function addSettingOptions(command: Command, role: CommandRole): Command {
  command.option("-c, --config <PATH>", "read settings from this TOML file");
  for (const { title, options } of groupsOf(role)) {
    for (const [name, spec] of Object.entries(options)) {
      command.addOption(flagFor(name, spec).helpGroup(`${title}:`));
      if (!spec.value?.startsWith("<")) command.addOption(new Option(`--no-${name}`).hideHelp());
    }
  }
  // Commander would stop at the first word that it does not know.
  return command
    .allowUnknownOption()
    .allowExcessArguments()
    .hook("preAction", () => {
      command.setOptionValue("strayWords", command.args.slice(command.registeredArguments.length));
    })
    .addHelpText("after", role === "off" ? "" : FOOTNOTE);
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
    const given = flags[new Option(`--${name}`).attributeName()] as string | boolean | string[] | undefined;
    const texts = [given ?? setting.default ?? []].flat();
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

function flagFor(name: string, spec: OptionSpec): Option {
  const note = spec.repeatable
    ? " (repeatable)"
    : spec.value && spec.default
      ? ` (default: ${spec.default})`
      : "";
  const option = new Option(`--${name} ${spec.value ?? ""}`.trim(), spec.help + note);
  return spec.repeatable ? option.argParser((text, earlier: string[] = []) => [...earlier, text]) : option;
}

export function readFlags(role: CommandRole, flags: Flags): { entries: Entry[]; mistakes: string[] } {
  const entries = optionNamesOf(role).flatMap((name): Entry[] => {
    const value = flags[new Option(`--${name}`).attributeName()];
    return value === undefined ? [] : [{ name, value, place: `--${name}`, source: "flag", folder: "." }];
  });
  const strayWords = (flags.strayWords ?? []) as readonly string[];
  const mistakes = strayWords.flatMap((word, index) => {
    if (word.startsWith("-")) return [unknownFlag(word, role)];
    const belongsToUnknownFlag = /^-[^=]*$/.test(strayWords[index - 1] ?? "");
    return belongsToUnknownFlag ? [] : [strayWord(word)];
  });
  return { entries, mistakes };
}

function unknownFlag(word: string, role: CommandRole): string {
  const [flag = word, value] = word.split("=");
  const name = canonicalName(flag).replace(/^-+/, "");
  const ownNames: string[] = ["config", ...optionNamesOf(role)];
  if (!ownNames.includes(name) && Object.hasOwn(OPTIONS, name)) {
    const owner = optionNamesOf("bs").some((own) => own === name) ? "bs" : "rx";
    return `${flag}: This option belongs to sassd ${owner}, not to sassd ${role}.`;
  }
  if (flag === `--${name}` && ownNames.includes(name) && value !== undefined) {
    return `${flag}: A switch takes no value. Write ${flag} or --no-${name}.`;
  }
  const negation = name.startsWith("no-") ? "no-" : "";
  const likely = likelyOption(name.slice(negation.length), ownNames);
  const meant = likely === undefined ? flag : `--${negation}${likely}`;
  return `${flag}: Unknown option. ${meant === flag ? `See sassd ${role} --help.` : `Did you mean ${meant}?`}`;
}

function strayWord(word: string): string {
  const advice = /\.toml$/i.test(word)
    ? `Did you mean --config ${word}?`
    : "Put a value with a space in quotes.";
  return `${quoted(word)} belongs to no option. ${advice}`;
}
