import { dirname } from "node:path";
import { SassError } from "../runtime/errors.js";
import { canonicalName, likelyOption, quoted, refuse } from "../options/mistakes.js";
import { type CommandRole, type Entry, type OptionName, optionNamesOf, OPTIONS } from "./options.js";
import { readLines } from "../options/text-file.js";
import { statementsOf } from "../options/toml-statements.js";

/** Several times the number of keys that exist. */
const MOST_STATEMENTS = 200;

/** The entries that concern this role, and the mistakes of form. Keys of the other role are passed over. */
export function readConfigFile(role: CommandRole, path: string): { entries: Entry[]; mistakes: string[] } {
  const entries: Entry[] = [];
  const mistakes: string[] = [];
  const firstLines = new Map<OptionName, number>();
  let statementCount = 0;
  if (path === "") return { entries, mistakes: ["--config: The path is empty."] };
  try {
    for (const { line, table, mistake } of statementsOf(readLines(path))) {
      if (++statementCount > MOST_STATEMENTS)
        refuse(`The file has more than ${MOST_STATEMENTS} settings. Is it the right one?`);
      if (mistake !== undefined) mistakes.push(`${path}:${line}: ${mistake}`);
      for (const [key, value] of Object.entries(table)) {
        const name = optionNamed(key);
        if (name === undefined) {
          mistakes.push(`${path}:${line}: ${unknownKey(key)}`);
        } else if (firstLines.has(name)) {
          const advice = "repeatable" in OPTIONS[name] ? 'Give one list: ["...", "..."].' : "Remove one.";
          mistakes.push(`${path}:${line}: ${name} is already set on line ${firstLines.get(name)}. ${advice}`);
        } else {
          firstLines.set(name, line);
          entries.push({
            name,
            value,
            place: `${path}:${line}: ${name}`,
            source: "file",
            folder: dirname(path),
          });
        }
      }
    }
  } catch (error) {
    if (!(error instanceof SassError)) throw error;
    return { entries: [], mistakes: [`${path}: ${error.message}`] };
  }
  const ownNames = optionNamesOf(role);
  const ownEntries = entries.filter(({ name }) => ownNames.includes(name));
  // Once the radio is known, no slip elsewhere in the file may keep its transmitter on.
  return { entries: ownEntries, mistakes: role === "off" && ownEntries.length > 0 ? [] : mistakes };
}

function optionNamed(key: string): OptionName | undefined {
  const name = canonicalName(key);
  return Object.hasOwn(OPTIONS, name) ? (name as OptionName) : undefined;
}

function unknownKey(key: string): string {
  const likely = likelyOption(key, Object.keys(OPTIONS));
  const advice =
    likely === undefined ? "The keys are the options of sassd check --help." : `Did you mean ${likely}?`;
  return `Unknown key ${quoted(key)}. ${advice}`;
}
