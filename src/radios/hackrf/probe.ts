import { type Findings, ok } from "../findings.js";
import type { ForeignCalls } from "../foreign-calls.js";
import type { FoundRadio } from "../plugin.js";
import { type UsbFamily, usbProbe } from "../usb-probe.js";
import {
  checkFirmware,
  forbiddenHackrf,
  type HackrfAddress,
  listHackrfs,
  matchHackrfs,
  openHackrf,
  readBoard,
} from "./devices.js";
import { libhackrf } from "./libhackrf.js";

type Found = FoundRadio<HackrfAddress>;

export const HACKRF_FAMILY: UsbFamily<HackrfAddress> = {
  name: "hackrf",
  usbIds: ["1d50:6089", "1d50:604b", "1d50:cc15"],
  debianPackage: "hackrf",
  bootLoader: {
    usbId: "1fc9:000c",
    state: "a HackRF in DFU mode",
    fix: "Press its RESET button, without holding DFU.",
  },
  describeLibrary() {
    const library = libhackrf();
    return `${library.fileName} is release ${library.library_release()} (${library.library_version()}).`;
  },
  find: findHackrfs,
};
export const probe = usbProbe(HACKRF_FAMILY);

async function findHackrfs(
  report: Findings,
  calls: ForeignCalls,
  { serial: wanted }: HackrfAddress = {},
): Promise<Found[]> {
  const serials = await listHackrfs(calls);
  const found: Found[] = [];
  for (const index of matchHackrfs(serials, wanted)) {
    const serial = serials[index]!;
    const subject = `hackrf:${serial}`;
    let check = "device";
    try {
      const { device } = await openHackrf(calls, serial);
      try {
        report.add(subject, "board", ok(`The board is a ${(await readBoard(calls, device)).name}.`));
        check = "firmware";
        report.add(subject, check, ok(`The firmware is ${await checkFirmware(calls, device)}.`));
      } finally {
        await calls.run(libhackrf().close, device);
      }
      found.push({ subject, device: { serial }, gainFlags: "--lna-gain or --vga-gain" });
    } catch (error) {
      report.addFailure(subject, check, error);
    }
  }
  if (wanted === undefined && serials.includes(null))
    report.addFailure("hackrf", "permission", forbiddenHackrf());
  return found;
}
