import { type Findings, ok, warning } from "../findings.js";
import type { ForeignCalls } from "../foreign-calls.js";
import type { FoundRadio } from "../plugin.js";
import type { Tuner } from "../tuners.js";
import { type UsbFamily, usbProbe } from "../usb-probe.js";
import { checkTuner, describeDongle, type Dongle, type DongleAddress, DVB_DRIVER } from "./devices.js";
import { DVB_DRIVER_FIX, listDongles, matchDongles, openDongle, pllFix } from "./devices.js";
import { librtlsdr } from "./librtlsdr.js";

type Found = FoundRadio<DongleAddress>;

export const RTLSDR_FAMILY: UsbFamily<DongleAddress> = {
  name: "rtlsdr",
  usbIds: ["0bda:2832", "0bda:2838"],
  debianPackage: "rtl-sdr",
  kernelDriver: {
    name: DVB_DRIVER,
    trouble: "is held by the kernel's TV driver, which only some builds of librtlsdr detach",
    fix: DVB_DRIVER_FIX,
  },
  describeLibrary: () => `${librtlsdr().fileName} is installed; it does not tell its version.`,
  find: findDongles,
};
export const probe = usbProbe(RTLSDR_FAMILY);

async function findDongles(report: Findings, calls: ForeignCalls, wanted?: DongleAddress): Promise<Found[]> {
  const dongles = await listDongles(calls);
  const found: Found[] = [];
  for (const dongle of matchDongles(dongles, wanted?.indexOrSerial)) {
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
    const tuner = await checkDongle(report, calls, subject, dongle);
    if (tuner !== undefined) {
      found.push({ subject, device: { indexOrSerial: String(dongle.index) }, pllFix: pllFix(tuner) });
    }
  }
  return found;
}

async function checkDongle(
  report: Findings,
  calls: ForeignCalls,
  subject: string,
  dongle: Dongle,
): Promise<Tuner | undefined> {
  let check = dongle.isForbidden ? "permission" : "device";
  try {
    const opened = await openDongle(calls, [dongle]);
    try {
      if (opened.chatter.some((line) => line.startsWith("Detached kernel driver"))) {
        const message = "The kernel's TV driver claims it, and librtlsdr has to detach that at each start.";
        report.add(subject, "kernel-driver", warning(message, DVB_DRIVER_FIX));
      }
      check = "tuner";
      const { tuner, warning: doubt } = checkTuner(opened);
      report.add(subject, check, ok(`Dongle ${describeDongle(dongle)} has the tuner ${tuner.name}.`));
      if (doubt !== undefined) report.addFailure(subject, check, doubt, "warning");
      return tuner;
    } finally {
      await calls.run(librtlsdr().close, opened.device);
    }
  } catch (error) {
    report.addFailure(subject, check, error);
    return undefined;
  }
}
