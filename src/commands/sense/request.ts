import { type Flags, givenFlag, readSettings } from "../../options/flags.js";
import { refuse } from "../../options/mistakes.js";
import { type Channels, parseChannels } from "../../options/quantities.js";
import type { ValuesOf } from "../../options/setting.js";
import { formatHz } from "../../runtime/units.js";
import { SENSE_OPTIONS, SURVEY_FLAGS } from "./options.js";

type Values = ValuesOf<typeof SENSE_OPTIONS>;

/** The flags of `sassd sense`, read and checked against each other. */
export type SenseRequest = Omit<Values, "channels"> & { readonly channels: Channels | undefined };

export function readRequest(path: string | undefined, flags: Flags): SenseRequest {
  const values = readSettings(flags, SENSE_OPTIONS);
  checkCombination(path, (name) => givenFlag(flags, name) !== undefined);
  const read = (text: string): Channels => channelsOf(text, values["channel-width"]);
  return { ...values, ...readSettings(flags, { channels: { help: "", read } }) };
}

function channelsOf(channels: string, givenWidthHz: number | undefined): Channels {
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
