import { SAMPLE_RATES_HZ } from "../radios/profile.js";
import { formatHz } from "../runtime/units.js";
import type { Entry, OptionName, OptionValues } from "./options.js";

/** The entry that won for each option; an option at its default has none. */
export type Given = ReadonlyMap<OptionName, Entry>;

const HACKRF_ONLY: readonly OptionName[] = ["lna-gain", "vga-gain", "tx-gain", "rx-amp", "tx-amp"];

/** Values that are each right, but not together. Values that were themselves wrong are absent. */
export function* conflictsIn(values: Partial<OptionValues>, given: Given): Iterable<string> {
  const at = (name: OptionName): string => given.get(name)?.place ?? name;
  const isHardware = values.radio !== undefined && values.radio.kind !== "mock";

  if (values.transmit && isHardware && !given.has("channels")) {
    yield `${at("transmit")}: Real hardware never transmits on the default plan. Name the channels that you may use, with --channels.`;
  }
  const rateHz = values["sample-rate"];
  const rates = SAMPLE_RATES_HZ[values.radio?.kind === "hackrf" ? "hackrf" : "rtlsdr"];
  if (isHardware && rateHz !== undefined && !rates.some(([low, high]) => rateHz >= low && rateHz <= high)) {
    const allowed = rates.map((range) => range.map(formatHz).join(" to ")).join(", or ");
    yield `${at("sample-rate")}: This radio cannot sample at ${formatHz(rateHz)}. Use ${allowed}.`;
  }
  const widthHz = values["channel-width"];
  const { channels } = values;
  if (given.has("channel-width") && channels && widthHz !== undefined && channels.widthHz !== widthHz) {
    yield `${at("channel-width")}: The channels name their own width, ${formatHz(channels.widthHz)}. Change it there, in LOW:HIGH:WIDTH.`;
  }
  if (given.has("sync") && given.has("strategy")) {
    yield `${at("strategy")}: A strategy of your own takes the place of sync. Give only one of them.`;
  }
  const primaryUsers = values["primary-user"] ?? [];
  if (isHardware && primaryUsers.length > 0) {
    yield `${at("primary-user")}: Primary users can be made only on the mock air. Remove them, or use --radio mock.`;
  }
  const channelCount = channels?.centresHz.length ?? Infinity;
  for (const { channel } of primaryUsers) {
    if (channel !== "all" && channel >= channelCount) {
      yield `${at("primary-user")}: There is no channel ${channel}. The plan's are numbered 0 to ${channelCount - 1}.`;
    }
  }
}

/** Flags that do nothing here. Keys are left alone, since one file may serve several radios. */
export function* idleFlagsIn(values: OptionValues, given: Given): Iterable<string> {
  const { kind } = values.radio;
  const isFlag = (name: OptionName): boolean => given.get(name)?.source === "flag";
  if (kind === "hackrf" && isFlag("gain")) {
    yield "--gain does nothing on a HackRF. Use --lna-gain, --vga-gain or --tx-gain.";
  }
  if (kind === "rtlsdr" || kind === "rtl_tcp") {
    for (const name of HACKRF_ONLY.filter(isFlag)) yield `--${name} does nothing on an RTL-SDR. Use --gain.`;
  }
}
