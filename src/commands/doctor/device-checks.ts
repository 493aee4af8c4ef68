import { DriverError } from "../../radios/driver-error.js";
import { ForeignCalls } from "../../radios/foreign-calls.js";
import {
  checkFirmware,
  forbiddenHackrf,
  listHackrfs,
  matchHackrfs,
  openHackrf,
} from "../../radios/hackrf/devices.js";
import { libhackrf } from "../../radios/hackrf/libhackrf.js";
import { captureChatter } from "../../radios/library-chatter.js";
import type { HardwareAddress } from "../../radios/open-radio.js";
import type { DeviceModel } from "../../radios/profile.js";
import { checkTuner, describeDongle, type Dongle, DVB_DRIVER_FIX } from "../../radios/rtlsdr/devices.js";
import { listDongles, matchDongles, openDongle } from "../../radios/rtlsdr/devices.js";
import { librtlsdr } from "../../radios/rtlsdr/librtlsdr.js";
import { type Check, ok, type Report, warning } from "./report.js";
import { checkUsbBus } from "./usb-checks.js";

export interface FoundRadio {
  /** As `--radio` takes it. */
  readonly subject: string;
  readonly address: HardwareAddress;
}

interface Search {
  readonly report: Report;
  readonly calls: ForeignCalls;
  readonly wanted: string | undefined;
}

const FAMILIES = {
  hackrf: { describeLibrary: describeLibhackrf, find: findHackrfs },
  rtlsdr: {
    describeLibrary: () => `${librtlsdr().fileName} is installed; it does not tell its version.`,
    find: findDongles,
  },
};

/** Checks the library and each device of a model, and returns those that are fit to be measured. */
export async function findRadios(
  report: Report,
  model: DeviceModel,
  request: { readonly isAskedFor: boolean; readonly wanted?: string },
): Promise<FoundRadio[]> {
  // Few people own both kinds, so the lack of one is no problem in itself.
  const isExpected = checkUsbBus(report, model) > 0 || request.isAskedFor;
  try {
    report.add(model, "library", ok(FAMILIES[model].describeLibrary()));
  } catch (error) {
    report.addFailure(model, "library", error, isExpected ? "problem" : "warning");
    return [];
  }
  captureChatter();
  try {
    return await FAMILIES[model].find({ report, calls: new ForeignCalls(), wanted: request.wanted });
  } catch (error) {
    if (isSetup(error)) report.addFailure(model, "permission", error);
    else report.addFailure(model, "device", error, isExpected ? "problem" : "warning");
    return [];
  }
}

function isSetup(error: unknown): boolean {
  return error instanceof DriverError && error.kind === "setup";
}

function describeLibhackrf(): string {
  const library = libhackrf();
  return `${library.fileName} is release ${library.library_release()} (${library.library_version()}).`;
}

async function findHackrfs({ report, calls, wanted }: Search): Promise<FoundRadio[]> {
  const serials = await listHackrfs(calls);
  const found: FoundRadio[] = [];
  for (const index of matchHackrfs(serials, wanted)) {
    const serial = serials[index]!;
    const subject = `hackrf:${serial}`;
    let check: Check = "device";
    try {
      const { device } = await openHackrf(calls, serial);
      check = "firmware";
      const firmware = await checkFirmware(calls, device).finally(() => calls.run(libhackrf().close, device));
      report.add(subject, check, ok(`The firmware is ${firmware}.`));
      found.push({ subject, address: { kind: "hackrf", serial } });
    } catch (error) {
      report.addFailure(subject, check, error);
    }
  }
  if (wanted === undefined && serials.includes(null))
    report.addFailure("hackrf", "permission", forbiddenHackrf());
  return found;
}

async function findDongles({ report, calls, wanted }: Search): Promise<FoundRadio[]> {
  const dongles = await listDongles(calls);
  const found: FoundRadio[] = [];
  for (const dongle of matchDongles(dongles, wanted)) {
    const subject = `rtlsdr:${dongle.index}`;
    const serial = dongle.strings?.serial;
    if (serial !== undefined && dongles.filter(({ strings }) => strings?.serial === serial).length > 1) {
      const fix = `Give it one of its own: rtl_eeprom -d ${dongle.index} -s SERIAL`;
      report.add(
        subject,
        "device",
        warning(`It shares the serial number ${serial}, and indexes can change.`, fix),
      );
    }
    if (await checkDongle(report, calls, subject, dongle)) {
      found.push({ subject, address: { kind: "rtlsdr", indexOrSerial: String(dongle.index) } });
    }
  }
  return found;
}

async function checkDongle(
  report: Report,
  calls: ForeignCalls,
  subject: string,
  dongle: Dongle,
): Promise<boolean> {
  let check: Check = dongle.isForbidden ? "permission" : "device";
  try {
    const opened = await openDongle(calls, [dongle]);
    try {
      if (opened.chatter.some((line) => line.startsWith("Detached kernel driver"))) {
        const message = "The kernel's TV driver claims it, and librtlsdr has to detach that at each start.";
        report.add(subject, "kernel-driver", warning(message, DVB_DRIVER_FIX));
      }
      check = "tuner";
      const { tuner, warning: doubt } = checkTuner(opened);
      report.add(subject, check, ok(`Dongle ${describeDongle(dongle)} has the tuner ${tuner}.`));
      if (doubt !== undefined) report.addFailure(subject, check, doubt, "warning");
      return true;
    } finally {
      await calls.run(librtlsdr().close, opened.device);
    }
  } catch (error) {
    report.addFailure(subject, check, error);
    return false;
  }
}
