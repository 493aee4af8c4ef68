import { quoted, refuse } from "../../options/mistakes.js";
import { parseWidthHz } from "../../options/quantities.js";
import { numberIn } from "../../options/values.js";
import type { OptionsOf, RadioRequest } from "../plugin.js";

/** SoapySDR's `KEY=VALUE` pairs, which choose a device or set up a stream. */
export type Args = Readonly<Record<string, string>>;
export interface SoapyAddress {
  readonly args: Args;
}

/** In dB: one figure for the driver to spread over its stages, or one for each stage by name. */
export type Gains = number | Readonly<Record<string, number>>;

export const SOAPY_SETTINGS = {
  "soapy-antenna": {
    option: "soapyAntenna",
    value: "<NAME>",
    help: "SoapySDR antenna port for listening, such as RX2",
    read: readName,
  },
  "soapy-tx-antenna": {
    option: "soapyTxAntenna",
    value: "<NAME>",
    help: "SoapySDR antenna port for transmitting, such as TX/RX",
    read: readName,
  },
  "soapy-channel": {
    option: "soapyChannel",
    value: "<NUMBER>",
    help: "which of a SoapySDR radio's front ends to use",
    default: "0",
    read: numberIn({ lowest: 0, highest: 63, step: 1 }),
  },
  "soapy-gain": {
    option: "soapyGain",
    value: "<GAINS>",
    help: "SoapySDR receive gain in dB, as 40 or by stage as LNA=24,VGA=20; unless given, the middle of its range",
    read: readGains,
  },
  "soapy-tx-gain": {
    option: "soapyTxGain",
    value: "<GAINS>",
    help: "SoapySDR transmit gain, written likewise; unless given, 47 dB under the highest or else the lowest",
    read: readGains,
  },
  "soapy-bandwidth": {
    option: "soapyBandwidthHz",
    value: "<WIDTH>",
    help: "width of a SoapySDR radio's analogue filter; unless given, its driver chooses",
    read: parseWidthHz,
  },
  "soapy-clock": {
    option: "soapyClock",
    value: "<SOURCE>",
    help: "SoapySDR reference clock, such as internal, external or gpsdo",
    read: readName,
  },
} as const;
export type SoapyOptions = OptionsOf<typeof SOAPY_SETTINGS>;
export type SoapyRequest = RadioRequest<SoapyAddress, SoapyOptions>;

export function readAddress(text: string): SoapyAddress {
  const example = /^\w+$/.test(text) ? `driver=${text}` : "driver=lime,serial=1D3A";
  return { args: Object.fromEntries(pairsIn(text, `soapy:${example}`)) };
}

export function formatArgs(args: Args): string {
  return Object.entries(args)
    .map(([key, value]) => `${key}=${value}`)
    .join(",");
}

function readName(text: string): string {
  return /^\P{Cc}+$/u.test(text.trim()) ? text.trim() : refuse(`${quoted(text)} is not a name.`);
}

function readGains(text: string): Gains {
  const readDb = (figure: string): number =>
    numberIn({ lowest: -120, highest: 120, unit: "dB" })(figure, ".");
  if (!text.includes("=")) return readDb(text);
  return Object.fromEntries(pairsIn(text, "LNA=24,VGA=20").map(([name, figure]) => [name, readDb(figure)]));
}

function pairsIn(text: string, example: string): [string, string][] {
  const pairs = new Map<string, string>();
  for (const part of text.split(",").filter((each) => each.trim() !== "")) {
    const [, key, value] = /^\s*([^=\s][^=]*)=(.*)$/.exec(part) ?? [];
    if (key === undefined) refuse(`${quoted(part)} is not of the form KEY=VALUE. Write it like ${example}.`);
    if (pairs.has(key.trim())) refuse(`${quoted(key)} is given twice. Keep one.`);
    pairs.set(key.trim(), value!.trim());
  }
  return [...pairs];
}
