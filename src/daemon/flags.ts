import { type Command, Option } from "commander";
import { addFlags, type Flags, givenFlag } from "../options/flags.js";
import { canonicalName, likelyOption, quoted } from "../options/mistakes.js";
import { type CommandRole, type Entry, groupsOf, optionNamesOf, OPTIONS } from "./options.js";

const FOOTNOTE = `
Each option is also a key of the TOML file, and flags win. A switch has a --no- form, such as --no-bias-tee.`;

/** Adds `--config` and a flag for each setting. Values stay text here, so that `loadSettings` sees every mistake. */
export function addSettingOptions(command: Command, role: CommandRole): Command {
  command.option("-c, --config <PATH>", "read settings from this TOML file");
  for (const { title, options } of groupsOf(role)) {
    for (const [name, spec] of Object.entries(options)) {
      // Both roles have some settings, such as a shared key.
      if (command.options.some((option) => option.name() === name)) continue;
      addFlags(command, { [title]: { [name]: spec } });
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

export function readFlags(role: CommandRole, flags: Flags): { entries: Entry[]; mistakes: string[] } {
  const entries = optionNamesOf(role).flatMap((name): Entry[] => {
    const value = givenFlag(flags, name);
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
