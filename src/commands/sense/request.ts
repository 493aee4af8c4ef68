import { Option } from "commander";
import { SassError } from "../../runtime/errors.js";
import { formatHz } from "../../runtime/units.js";
import type { Flags } from "../../options/flags.js";
import { refuse } from "../../options/mistakes.js";
import type { OptionSpec } from "../../daemon/options.js";
import { type Channels, parseChannels } from "../../options/quantities.js";
import { SENSE_OPTIONS, SURVEY_FLAGS } from "./options.js";

type ValueOf<Spec extends OptionSpec> = Spec extends { repeatable: true }
  ? ReturnType<Spec["read"]>[]
  : ReturnType<Spec["read"]> | (Spec extends { default: string } ? never : undefined);

type Values = { readonly [Name in keyof typeof SENSE_OPTIONS]: ValueOf<(typeof SENSE_OPTIONS)[Name]> };

/** The flags of `sassd sense`, read and checked against each other. */
export type SenseRequest = Omit<Values, "channels"> & { readonly channels: Channels | undefined };

export function readRequest(path: string | undefined, flags: Flags): SenseRequest {
  const textOf = (name: string): unknown => flags[new Option(`--${name}`).attributeName()];
  const entries = Object.entries<OptionSpec>(SENSE_OPTIONS).map(([name, spec]) => {
    const read = (text: string | boolean): unknown => asFlag(name, () => spec.read(String(text), "."));
    if (spec.repeatable) return [name, ((textOf(name) ?? []) as string[]).map(read)];
    const text = (textOf(name) as string | boolean | undefined) ?? spec.default;
    return [name, text === undefined ? undefined : read(text)];
  });
  const values = Object.fromEntries(entries) as Values;
  checkCombination(path, (name) => textOf(name) !== undefined);
  return { ...values, channels: asFlag("channels", () => channelsOf(values)) };
}

function asFlag<Value>(name: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (error instanceof SassError) refuse(`--${name}: ${error.message}`);
    throw error;
  }
}

function channelsOf({ channels, "channel-width": givenWidthHz }: Values): Channels | undefined {
  if (channels === undefined) return undefined;
  const { centresHz, widthHz } = parseChannels(channels, givenWidthHz);
  if (givenWidthHz !== undefined && givenWidthHz !== widthHz) {
    refuse(`They name their own width, ${formatHz(widthHz)}. Leave out --channel-width.`);
  }
  const repeatedHz = centresHz.toSorted((a, b) => a - b).find((hz, index, all) => hz === all[index - 1]);
  if (repeatedHz !== undefined) refuse(`${formatHz(repeatedHz)} is listed twice. Remove one.`);
  return { centresHz, widthHz };
}

function checkCombination(path: string | undefined, has: (name: string) => boolean): void {
  if (path === undefined) {
    if (!has("radio"))
      refuse("Name a recording, - for standard input, or a --radio. See sassd sense --help.");
    if (has("format")) refuse("--format describes a recording, not a radio. Leave it out.");
    if (has("sigmf")) refuse("--sigmf annotates a recording. Make one first, with sassd rx --record.");
    if (has("frequency") && has("channels")) {
      refuse("A survey tunes the radio to suit its --channels. Leave out --frequency.");
    }
  } else {
    if (has("radio")) refuse("Name a recording or a --radio, not both.");
    const stray = SURVEY_FLAGS.find(has);
    if (stray !== undefined) refuse(`--${stray} is for a live --radio, not for a recording. Leave it out.`);
  }
  if (has("csv") && (has("json") || has("occupancy"))) {
    refuse("--csv takes all of standard output. Leave out --json and --occupancy.");
  }
  if (has("csv-interval") && !has("csv")) refuse("--csv-interval needs --csv.");
  if (has("channel-width") && !has("channels")) refuse("--channel-width needs --channels.");
}
