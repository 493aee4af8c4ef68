import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import type { ForeignCalls, Pointer } from "../foreign-calls.js";
import { cString, permissionAdvice } from "../vendor-library.js";
import { libhackrf, listedSerials, OLDEST_HACKRF_RELEASE } from "./libhackrf.js";

/** Older firmware repeats its last buffer when samples run out, and has no counters to tell. */
const OLDEST_FIRMWARE_API = 0x0106;

export type HackrfAddress = { readonly serial?: string };

export interface OpenedHackrf {
  readonly device: Pointer;
  readonly serial: string;
  /** How many were there to choose from. */
  readonly matchCount: number;
}

export function hackrfFault(cause: string): DriverError {
  return new DriverError("radio", `The HackRF failed: ${cause}.`, "Check its USB cable and power.");
}

export function callFault(call: string, code: number): DriverError {
  // The gain setters report a USB failure as a bad parameter, so the number matters more than the name.
  return hackrfFault(`${call} returned ${code} (${libhackrf().error_name(code)})`);
}

export function forbiddenHackrf(): DriverError {
  return new DriverError(
    "setup",
    "A HackRF is plugged in but may not be opened.",
    permissionAdvice("hackrf"),
  );
}

async function withDeviceList<Result>(
  calls: ForeignCalls,
  use: (list: Pointer) => Result | Promise<Result>,
): Promise<Result> {
  const library = libhackrf();
  const code = await calls.run(library.init);
  if (code !== 0) {
    throw new DriverError(
      "radio",
      `No HackRF was found: USB is not available (${library.error_name(code)}).`,
      "In a container, pass it /dev/bus/usb.",
    );
  }
  const list = await calls.run(library.device_list);
  if (list === null) throw hackrfFault("the USB devices could not be listed");
  try {
    return await use(list);
  } finally {
    await calls.run(library.device_list_free, list);
  }
}

/** The serial number of each HackRF plugged in; null for one that this user may not open. */
export function listHackrfs(calls: ForeignCalls): Promise<(string | null)[]> {
  return withDeviceList(calls, listedSerials);
}

/** The places in the list of the devices whose serial number ends as wanted. Throws if there is none. */
export function matchHackrfs(serials: readonly (string | null)[], wanted: string | undefined): number[] {
  const suffix = wanted?.toLowerCase() ?? "";
  const matches = [...serials.keys()].filter((index) => serials[index]?.toLowerCase().endsWith(suffix));
  const present = printable(serials.filter((serial) => serial !== null).join(", "));
  if (wanted !== undefined && matches.length > 1) {
    throw new DriverError(
      "usage",
      `Several HackRFs end in ${printable(wanted)}: ${present}.`,
      "Give more digits.",
    );
  }
  if (matches.length > 0) return matches;
  if (serials.includes(null)) throw forbiddenHackrf();
  if (serials.length === 0) {
    throw new DriverError(
      "radio",
      "No HackRF was found.",
      "Plug one in; a PortaPack must be in HackRF mode.",
    );
  }
  throw new DriverError(
    "radio",
    `No HackRF has a serial number ending in ${printable(suffix)}.`,
    `Choose from: ${present}.`,
  );
}

/** Opens the first free HackRF that matches, with its transmitter off. */
export function openHackrf(calls: ForeignCalls, wanted: string | undefined): Promise<OpenedHackrf> {
  const library = libhackrf();
  return withDeviceList(calls, async (list) => {
    const serials = listedSerials(list);
    const matches = matchHackrfs(serials, wanted);
    let code = 0;
    for (const index of matches) {
      const handle: [Pointer | null] = [null];
      code = await calls.run(library.device_list_open, list, index, handle);
      if (code !== 0) continue;
      // A killed process may have left it transmitting, and only a close is sure to send "off".
      code = await calls.run(library.close, handle[0]!);
      if (code !== 0) throw callFault("hackrf_close", code);
      code = await calls.run(library.device_list_open, list, index, handle);
      if (code === 0) return { device: handle[0]!, serial: serials[index]!, matchCount: matches.length };
    }
    throw new DriverError(
      "radio",
      `The HackRF could not be opened: ${library.error_name(code)}.`,
      "Stop any other program that is using it.",
    );
  });
}

/** By the firmware's board id. */
const BOARDS = ["Jellybean", "Jawbreaker", "HackRF One", "rad1o", "HackRF One r9", "HackRF Pro"];

export interface Board {
  readonly name: string;
  /** It listens off its tuning and shifts that back, as the Pro does. So may any board that is newer. */
  readonly listensOffTune: boolean;
}

export async function readBoard(calls: ForeignCalls, device: Pointer): Promise<Board> {
  const id: [number] = [0];
  const code = await calls.run(libhackrf().board_id_read, device, id);
  if (code !== 0) throw callFault("hackrf_board_id_read", code);
  return {
    name: BOARDS[id[0]] ?? `HackRF of board id ${id[0]}`,
    listensOffTune: id[0] >= BOARDS.indexOf("HackRF Pro"),
  };
}

/** The firmware's release. Throws kind `setup` if it is too old. */
export async function checkFirmware(calls: ForeignCalls, device: Pointer): Promise<string> {
  const library = libhackrf();
  const text = Buffer.alloc(256);
  const api: [number] = [0];
  const code =
    (await calls.run(library.version_string_read, device, text, text.length - 1)) ||
    (await calls.run(library.usb_api_version_read, device, api));
  if (code !== 0) throw callFault("reading the firmware version", code);
  const apiDigits = api[0].toString(16).padStart(3, "0");
  const firmware = `${printable(cString(text))} (API ${apiDigits.slice(0, -2)}.${apiDigits.slice(-2)})`;
  if (api[0] >= OLDEST_FIRMWARE_API) return firmware;
  throw new DriverError(
    "setup",
    `The HackRF's firmware ${firmware} is too old.`,
    `Flash release ${OLDEST_HACKRF_RELEASE} or later with: hackrf_spiflash -w hackrf_one_usb.bin`,
  );
}
