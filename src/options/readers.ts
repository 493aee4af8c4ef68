import { MAX_WINDOW_BUNDLES } from "../payload/coding/coded-format.js";
import { DEFAULT_ERASURE_CODING, type ErasureCoding } from "../payload/coding/erasure-encoder.js";
import { MAX_CHANNELS, MAX_SLOT_MS, MIN_SLOT_MS } from "../protocol/band-plan.js";
import { formatHz } from "../runtime/units.js";
import { type NetworkAddress, parseNetworkAddress } from "./addresses.js";
import { canonicalName, quoted, refuse } from "./mistakes.js";
import { type Channels, parseChannels, parseDurationMs, parseWidthHz } from "./quantities.js";
import { between, readExistingFile } from "./values.js";

export const DEFAULT_HTTP_PORT = 7277;
export const DEFAULT_CODE = `${DEFAULT_ERASURE_CODING.dataBursts}+${DEFAULT_ERASURE_CODING.parityBursts}`;

const NARROWEST_CHANNEL_HZ = 200e3;
const LOWEST_CENTRE_HZ = 1e6;

export function readChannelWidth(text: string): number {
  return wideEnough(parseWidthHz(text));
}

function wideEnough(widthHz: number): number {
  if (widthHz >= NARROWEST_CHANNEL_HZ) return widthHz;
  const leastWidth = formatHz(NARROWEST_CHANNEL_HZ);
  return refuse(
    `Channels of ${formatHz(widthHz)} are too narrow for a burst. Make them at least ${leastWidth} wide.`,
  );
}

/** `widthHz` counts only where the text names no width of its own. */
export function readPlanChannels(text: string, widthHz?: number): Channels {
  const channels = parseChannels(text, widthHz);
  wideEnough(channels.widthHz);
  const count = channels.centresHz.length;
  if (count > MAX_CHANNELS) refuse(`${count} channels are too many. A plan has at most ${MAX_CHANNELS}.`);
  const tooLowHz = channels.centresHz.find((centreHz) => centreHz < LOWEST_CENTRE_HZ);
  if (tooLowHz !== undefined) {
    refuse(`No radio tunes as low as ${formatHz(tooLowHz)}. Did you mean ${tooLowHz / 1e3}M?`);
  }
  return channels;
}

export function readSlot(text: string, folder: string): number {
  const slotMs = between(parseDurationMs, `${MIN_SLOT_MS}ms`, `${MAX_SLOT_MS / 1e3}s`)(text, folder);
  if (Number.isInteger(slotMs)) return slotMs;
  return refuse(
    `${quoted(text)} is not a whole number of milliseconds. Did you mean ${Math.round(slotMs)}ms?`,
  );
}

/** A bare flag arrives as `true`. */
function isTurnedOn(text: string): boolean {
  return ["true", "on", "yes"].includes(canonicalName(text));
}

/** The address of the status server. Port 0 picks a free one. */
export function parseHttpAddress(text: string): NetworkAddress {
  return parseNetworkAddress(isTurnedOn(text) ? "" : text, DEFAULT_HTTP_PORT);
}

export function readDestination(text: string): NetworkAddress {
  const address = parseNetworkAddress(text);
  return address.port > 0
    ? address
    : refuse("Nothing can be sent to port 0. Name the port that your program reads.");
}

export type Input = { readonly kind: "stdin" | "none" } | { readonly kind: "file"; readonly path: string };

export function readInput(text: string, folder: string): Input {
  if (text === "-") return { kind: "stdin" };
  return canonicalName(text) === "none"
    ? { kind: "none" }
    : { kind: "file", path: readExistingFile(text, folder) };
}

export function readErasureCoding(text: string): ErasureCoding {
  if (isTurnedOn(text)) return DEFAULT_ERASURE_CODING;
  const counts = /^\s*(\d+)\s*\+\s*(\d+)\s*$/.exec(text);
  const coding = { dataBursts: Number(counts?.[1]), parityBursts: Number(counts?.[2]) };
  if (Object.values(coding).every((count) => count >= 1 && count <= MAX_WINDOW_BUNDLES)) return coding;
  return refuse(
    `${quoted(text)} is not a code. Write DATA+PARITY, each 1 to ${MAX_WINDOW_BUNDLES}, like ${DEFAULT_CODE}.`,
  );
}
