import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import type { ForeignCalls, Pointer } from "../foreign-calls.js";
import { takeChatter } from "../library-chatter.js";
import { type Tuner, tunerOf } from "../tuners.js";
import { cString, permissionAdvice } from "../vendor-library.js";
import { librtlsdr } from "./librtlsdr.js";

const LIBUSB_ACCESS = -3;
const LIBUSB_BUSY = -6;
const V4_TUNER_CRYSTAL_HZ = 28_800_000;
const BLOG_LIBRARY = "https://github.com/rtlsdrblog/rtl-sdr-blog";
const QUOTED_LINES = 3;

export const DVB_DRIVER = "dvb_usb_rtl28xxu";
export const DVB_DRIVER_FIX =
  `echo 'blacklist ${DVB_DRIVER}' | sudo tee /etc/modprobe.d/blacklist-rtlsdr.conf; ` +
  `sudo modprobe -r ${DVB_DRIVER}`;

export type DongleAddress = { readonly indexOrSerial?: string };

export interface Dongle {
  readonly index: number;
  /** Absent if the dongle could not be asked, as when this user may not open it. */
  readonly strings?: { readonly maker: string; readonly product: string; readonly serial: string };
  readonly isForbidden: boolean;
}

interface OpenedDongle {
  readonly device: Pointer;
  readonly dongle: Dongle;
  /** What the library printed while it opened. */
  readonly chatter: readonly string[];
}

/** A fault, with the first things that the library printed about it. */
export function rtlsdrFault(cause: string, chatter: readonly string[] = takeChatter()): DriverError {
  const quoted = printable(chatter.slice(0, QUOTED_LINES).join("; "));
  const detail = quoted === "" ? "" : ` (librtlsdr: ${quoted})`;
  return new DriverError(
    "radio",
    `The RTL-SDR failed: ${cause}${detail}.`,
    "Check its USB connection and power.",
  );
}

export function describeDongle({ index, strings }: Dongle): string {
  if (strings === undefined) return `${index} (unreadable)`;
  return printable(`${index} (${strings.maker} ${strings.product}, serial ${strings.serial})`);
}

export async function listDongles(calls: ForeignCalls): Promise<Dongle[]> {
  const library = librtlsdr();
  const count = await calls.run(library.get_device_count);
  const dongles: Dongle[] = [];
  for (let index = 0; index < count; index++) {
    const [maker, product, serial] = [Buffer.alloc(256), Buffer.alloc(256), Buffer.alloc(256)];
    const code = await calls.run(library.get_device_usb_strings, index, maker, product, serial);
    const strings = { maker: cString(maker), product: cString(product), serial: cString(serial) };
    dongles.push({ index, isForbidden: code === LIBUSB_ACCESS, ...(code === 0 && { strings }) });
  }
  return dongles;
}

function forbiddenError(): DriverError {
  return new DriverError(
    "setup",
    "An RTL-SDR is plugged in but may not be opened.",
    permissionAdvice("rtl-sdr"),
  );
}

/** The dongles meant by an index such as `1` or a serial number such as `00000001`. Throws if there is none. */
export function matchDongles(dongles: readonly Dongle[], wanted: string | undefined): Dongle[] {
  if (dongles.length === 0) throw new DriverError("radio", "No RTL-SDR was found.", "Plug one in.");
  if (wanted === undefined) return [...dongles];
  const atIndex = dongles.find(({ index }) => String(index) === wanted);
  const matches = atIndex ? [atIndex] : dongles.filter(({ strings }) => strings?.serial === wanted);
  if (matches.length > 0) return matches;
  if (dongles.some(({ isForbidden }) => isForbidden)) throw forbiddenError();
  throw new DriverError(
    "radio",
    `No RTL-SDR has the index or serial number ${printable(wanted)}.`,
    `Choose from: ${dongles.map(describeDongle).join(", ")}.`,
  );
}

/** Opens the first of these that is free. */
export async function openDongle(calls: ForeignCalls, candidates: readonly Dongle[]): Promise<OpenedDongle> {
  const codes: number[] = [];
  let chatter: string[] = [];
  for (const dongle of candidates) {
    const handle: [Pointer | null] = [null];
    const code = await calls.run(librtlsdr().open, handle, dongle.index);
    chatter = takeChatter();
    // Where the kernel's driver cannot be detached, the library returns 0 and no device.
    if (code === 0 && handle[0] !== null) return { device: handle[0], dongle, chatter };
    codes.push(code);
  }
  if (codes.includes(LIBUSB_BUSY) || chatter.some((line) => /kernel driver (is active|failed)/i.test(line))) {
    throw new DriverError(
      "radio",
      "The RTL-SDR is busy.",
      "Stop any other program that is using it. " +
        `If the kernel's TV driver holds it, run: ${DVB_DRIVER_FIX}`,
    );
  }
  if (codes.includes(LIBUSB_ACCESS)) throw forbiddenError();
  throw rtlsdrFault(`rtlsdr_open returned ${codes.at(-1)}`, chatter);
}

/** The tuner chip, and any doubt that the library can drive it. Throws if it surely cannot. */
export function checkTuner({ device, dongle, chatter }: OpenedDongle): {
  tuner: Tuner;
  warning?: DriverError;
} {
  const library = librtlsdr();
  const tuner = tunerOf(library.get_tuner_type(device));
  // A failed probe looks the same as a chip that the library does not know, so this is worth another try.
  if (tuner.name === "unknown") throw rtlsdrFault("no tuner chip answered", chatter);

  const model = dongle.strings?.maker === "RTLSDRBlog" ? dongle.strings.product : "";
  const tunerCrystalHz: [number] = [0];
  library.get_xtal_freq(device, [0], tunerCrystalHz);
  // The library has no version call. One that does not know the V4 assumes the R828D's usual 16 MHz crystal.
  if (model === "Blog V4" && tunerCrystalHz[0] !== V4_TUNER_CRYSTAL_HZ) {
    throw new DriverError(
      "setup",
      "This is an RTL-SDR Blog V4, which the installed librtlsdr opens but cannot tune.",
      `Install librtlsdr 2.0.0 or later, or the library from ${BLOG_LIBRARY}`,
    );
  }
  if (model !== "Blog V4L" || chatter.some((line) => line.includes("V4"))) return { tuner };
  const warning = new DriverError(
    "setup",
    "This is an RTL-SDR Blog V4L, and librtlsdr did not say that it knows the model.",
    `If it hears nothing, install the library from ${BLOG_LIBRARY}`,
  );
  return { tuner, warning };
}

export function pllFix({ name }: Tuner): string {
  return name === "E4000"
    ? "Use other channels: an E4000 has a gap from about 1100 to 1250 MHz."
    : "Cool the dongle or use lower channels; some fail above 1 GHz when warm.";
}
