import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import { readConfigFile } from "./config-file.js";
import { conflictsIn, type Given } from "./conflicts.js";
import type { Flags } from "../options/flags.js";
import { readFlags } from "./flags.js";
import { refuse } from "../options/mistakes.js";
import { type CommandRole, type Entry, type OptionName, OPTIONS } from "./options.js";
import type { OptionValues } from "./options.js";
import type { Setting } from "../options/setting.js";
import { readPlanChannels } from "../protocol/settings.js";
import { idleRadioFlags } from "../radios/choice.js";
import { schemaOf } from "./value-schema.js";

const MOST_MISTAKES_SHOWN = 50;

/** A flag also overrides the keys that would contradict it. */
const ALSO_OVERRIDES: Partial<Record<OptionName, OptionName>> = { sync: "strategy", strategy: "sync" };

/** Every option's value: flags over the file over defaults. Throws one usage error with all the mistakes. */
export function resolveOptions(
  role: CommandRole,
  flags: Flags,
): { values: OptionValues; given: Given; warnings: string[] } {
  const file =
    typeof flags.config === "string" ? readConfigFile(role, flags.config) : { entries: [], mistakes: [] };
  const commandLine = readFlags(role, flags);
  const mistakes = [...file.mistakes, ...commandLine.mistakes];
  const given = winningEntries([...file.entries, ...commandLine.entries]);

  const parsed: Record<string, unknown> = {};
  for (const [name, spec] of Object.entries(OPTIONS) as [OptionName, Setting][]) {
    const entry = given.get(name);
    if (entry === undefined) {
      parsed[name] = spec.repeatable
        ? []
        : spec.default === undefined
          ? undefined
          : spec.read(spec.default, ".");
      continue;
    }
    const result = schemaOf(name, entry.folder).safeParse(entry.value);
    if (result.success) parsed[name] = result.data;
    else mistakes.push(...result.error.issues.map(({ message }) => `${entry.place}: ${message}`));
  }
  const values = parsed as Partial<OptionValues>;
  mistakes.push(...applyChannelWidth(values, given), ...conflictsIn(values, given));
  if (mistakes.length > 0) refuse(report(mistakes));
  // Keys get no warning, since one file may serve several radios.
  const warnings = idleRadioFlags(
    values.radio!,
    commandLine.entries.map(({ name }) => name),
  );
  // A failed copy leaves an empty file, and the defaults would then run the mock in place of the radio.
  if (typeof flags.config === "string" && file.entries.length === 0) {
    warnings.push(`${printable(flags.config)} has no settings for sassd ${role}.`);
  }
  return { values: values as OptionValues, given, warnings };
}

function winningEntries(entries: readonly Entry[]): Given {
  const given = new Map<OptionName, Entry>();
  for (const entry of entries) {
    given.set(entry.name, entry);
    const namesOwnWidth = entry.name === "channels" && String(entry.value).split(":").length === 3;
    const rival = namesOwnWidth ? "channel-width" : ALSO_OVERRIDES[entry.name];
    if (rival !== undefined && entry.source === "flag" && given.get(rival)?.source === "file")
      given.delete(rival);
  }
  return given;
}

/** The channels were read alone, at the default width. */
function applyChannelWidth(values: Partial<OptionValues>, given: Given): string[] {
  const entry = given.get("channels");
  if (entry === undefined || values.channels === undefined || !given.has("channel-width")) return [];
  try {
    values.channels = readPlanChannels([entry.value].flat().join(";"), values["channel-width"]);
    return [];
  } catch (error) {
    if (!(error instanceof SassError)) throw error;
    return [`${entry.place}: ${error.message}`];
  }
}

function report(mistakes: readonly string[]): string {
  const lineOf = (mistake: string): number =>
    Number(/^.*?:(\d+): /.exec(mistake)?.[1] ?? Number.MAX_SAFE_INTEGER);
  const lines = mistakes
    .toSorted((first, second) => lineOf(first) - lineOf(second))
    .map((mistake) => printable(mistake));
  if (lines.length === 1) return lines.join("");
  const hiddenCount = lines.length - MOST_MISTAKES_SHOWN;
  const shown = [
    ...lines.slice(0, MOST_MISTAKES_SHOWN),
    ...(hiddenCount > 0 ? [`and ${hiddenCount} more`] : []),
  ];
  return [`${lines.length} mistakes in the settings:`, ...shown].join("\n  ");
}
