import { assumedProfile, radioConflicts } from "../radios/choice.js";
import { radiates } from "../radios/profile.js";
import { formatHz } from "../runtime/units.js";
import type { Entry, OptionValues } from "./options.js";

/** The entry that won for each option; an option at its default has none. */
export type Given = ReadonlyMap<string, Entry>;

/** Values that are each right, but not together. Values that were themselves wrong are absent. */
export function* conflictsIn(values: Partial<OptionValues>, given: Given): Iterable<string> {
  const at = (name: string): string => given.get(name)?.place ?? name;
  const isHardware = values.radio !== undefined && radiates(assumedProfile(values.radio));

  if (values.transmit && isHardware && !given.has("channels")) {
    yield `${at("transmit")}: Real hardware never transmits on the default plan. Name the channels that you may use, with --channels.`;
  }
  for (const [name, mistake] of radioConflicts(values, values.channels)) yield `${at(name)}: ${mistake}`;
  const widthHz = values["channel-width"];
  const { channels } = values;
  if (given.has("channel-width") && channels && widthHz !== undefined && channels.widthHz !== widthHz) {
    yield `${at("channel-width")}: The channels name their own width, ${formatHz(channels.widthHz)}. Change it there, in LOW:HIGH:WIDTH.`;
  }
  if (given.has("sync") && given.has("strategy")) {
    yield `${at("strategy")}: A strategy of your own takes the place of sync. Give only one of them.`;
  }
}
