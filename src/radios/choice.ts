import { canonicalName, quoted, refuse, suggestion } from "../options/mistakes.js";
import type { ValuesOf } from "../options/setting.js";
import { formatHz } from "../runtime/units.js";
import type { OptionsOf, RadioAddress, RadioNeeds, RadioPlugin, RadioRequest } from "./plugin.js";
import type { RadioSetting, RadioSettingGroup } from "./plugin.js";
import { isWithin, radiates, type RadioProfile } from "./profile.js";
import type { Radio } from "./radio.js";
import * as RADIOS from "./registry.js";
import { COMMON_SETTINGS } from "./settings.js";

// From what a user wrote to a radio. Only this file looks a plug-in up by its name.

type Merged<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type Declared = typeof COMMON_SETTINGS & Merged<(typeof RADIOS)[keyof typeof RADIOS]["settings"]>;

export const PLUGINS: readonly RadioPlugin[] = Object.values(RADIOS);
const DECLARED: RadioSettingGroup = Object.fromEntries(
  [COMMON_SETTINGS, ...PLUGINS.map(({ settings }) => settings)].flatMap((group) => Object.entries(group)),
);

/** "a, b or c" */
export const eitherOf = (words: readonly string[]): string => words.join(", ").replace(/, (?!.*, )/, " or ");

export const RADIO_SETTINGS = {
  radio: {
    value: "<RADIO>",
    help: eitherOf(PLUGINS.map(({ addressForm }) => addressForm)),
    default: "mock",
    read: parseRadioAddress,
  },
  ...(DECLARED as Declared),
} as const;
type RadioValues = Partial<ValuesOf<typeof RADIO_SETTINGS>>;

/** Each radio ignores the settings of the others. Warnings go to `process.emitWarning` by default. */
export interface RadioOptions extends Partial<OptionsOf<Declared>> {
  readonly onWarning?: (message: string) => void;
}

export function radioOptionsOf(values: RadioValues): RadioOptions {
  const entries = Object.entries(DECLARED).map(([name, { option }]) => [option, values[name as "ppm"]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as RadioOptions;
}

/** `NAME` or `NAME:DEVICE`, in any letter case. rtl_tcp's own banner writes `NAME=DEVICE`. */
export function parseRadioAddress(text: string): RadioAddress {
  const [name = ""] = text.split(/[:=]/);
  const device = text.slice(name.length + 1).trim();
  if (/\p{Cc}/u.test(device)) refuse(`${quoted(text)} has a control character in it.`);
  const plugin = pluginOf({ kind: name });
  return { kind: plugin.name, ...(plugin.readAddress(device) as object) };
}

export function pluginOf({ kind }: RadioAddress): RadioPlugin {
  const bare = (name: string): string => canonicalName(name).replaceAll("-", "");
  const names = PLUGINS.map(({ name }) => name);
  const plugin = PLUGINS.find(({ name }) => bare(name) === bare(kind));
  return plugin ?? refuse(`${quoted(kind)} is not a radio. ${suggestion(kind, names)}`);
}

export function requestOf(address: RadioAddress, options: RadioOptions, needs: RadioNeeds): RadioRequest {
  checkOptions(options);
  const { onWarning = (message): void => process.emitWarning(message) } = options;
  const entries = Object.values(DECLARED).map((setting): [string, unknown] => [
    setting.option,
    options[setting.option as "ppm"] ??
      (setting.repeatable ? [] : setting.default && setting.read(setting.default, ".")),
  ]);
  return { ...needs, address, onWarning, settings: Object.fromEntries(entries) as RadioRequest["settings"] };
}

/** What a setting's name in the library says of its type, where it has no default to tell by. */
function typeOf({ option, repeatable, read, default: initial }: RadioSetting): string | undefined {
  if (repeatable) return "object";
  if (/(Hz|Ms|Kmh)$/.test(option)) return "number";
  if (option.endsWith("Path")) return "string";
  const type = initial === undefined ? undefined : typeof read(initial, ".");
  return type === "number" || type === "boolean" ? type : undefined;
}

/** A misspelt key or a wrong type would pass for the default. The drivers check the ranges. */
function checkOptions(options: RadioOptions): void {
  if (typeof options !== "object" || options === null) refuse("A radio's options must be an object.");
  const types = new Map(Object.values(DECLARED).map((setting) => [setting.option, typeOf(setting)]));
  types.set("onWarning", "function");
  for (const [key, value] of Object.entries(options)) {
    if (!types.has(key))
      refuse(`A radio has no option ${quoted(key)}. ${suggestion(key, [...types.keys()])}`);
    const type = types.get(key) ?? typeof value;
    if (value !== undefined && typeof value !== type)
      refuse(`A radio's ${key} must be of type ${type}, not ${typeof value}.`);
  }
}

/** As far as it is known without the device. */
export function assumedProfile(address: RadioAddress, options: RadioOptions = {}): RadioProfile {
  return pluginOf(address).profile(requestOf(address, options, { role: "bs" }));
}

/** The radio, not yet opened, with the profile that is assumed without the device. */
export function createRadio(address: RadioAddress, options: RadioOptions, needs: RadioNeeds): Radio {
  const [plugin, request] = [pluginOf(address), requestOf(address, options, needs)];
  return create(plugin, request, plugin.profile(request));
}

/** The radio, not yet opened. One whose abilities only its device can tell is asked for them. */
export async function findRadio(
  address: RadioAddress,
  options: RadioOptions,
  needs: RadioNeeds,
): Promise<Radio> {
  const [plugin, request] = [pluginOf(address), requestOf(address, options, needs)];
  return create(plugin, request, (await plugin.askProfile?.(request)) ?? plugin.profile(request));
}

function create(plugin: RadioPlugin, request: RadioRequest, profile: RadioProfile): Radio {
  return plugin.create(request, { correctedPpm: request.settings.ppm, ...profile }) as Radio;
}

/** Settings that are each right, but not with this radio or these channels. Wrong values are absent. */
export function* radioConflicts(
  values: RadioValues,
  channels: RadioNeeds["channels"],
): Iterable<[setting: string, mistake: string]> {
  if (values.radio === undefined) return;
  const plugin = pluginOf(values.radio);
  const request = requestOf(values.radio, radioOptionsOf(values), { role: "bs", channels });
  const profile = plugin.profile(request);
  const { sampleRateHz, sampleRatesHz } = profile;
  if (radiates(profile) && sampleRatesHz && !isWithin(sampleRateHz, sampleRatesHz)) {
    const allowed = sampleRatesHz.map((range) => range.map(formatHz).join(" to ")).join(", or ");
    yield ["sample-rate", `This radio cannot sample at ${formatHz(sampleRateHz)}. Use ${allowed}.`];
  }
  for (const [name, { refusalElsewhere }] of Object.entries(DECLARED)) {
    const isGiven = [values[name as "ppm"] ?? []].flat().length > 0;
    if (refusalElsewhere && isGiven && !(name in plugin.settings)) yield [name, refusalElsewhere];
  }
  yield* plugin.conflicts?.(request) ?? [];
}

/** Warnings for those of the flags given that belong to other radios. The mock plays any. */
export function idleRadioFlags(address: RadioAddress, flags: readonly string[]): string[] {
  if (!radiates(assumedProfile(address))) return [];
  const { title, settings } = pluginOf(address);
  const gains = Object.keys(settings).flatMap((name) => (name.endsWith("gain") ? [`--${name}`] : []));
  const advice = (name: string): string =>
    gains.length > 0 && /gain|amp/.test(name) ? ` Use ${eitherOf(gains)}.` : "";
  return flags
    .filter((name) => name in DECLARED && !(name in COMMON_SETTINGS || name in settings))
    .map((name) => `--${name} does nothing on ${title}.${advice(name)}`);
}
