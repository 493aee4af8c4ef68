import { existsSync } from "node:fs";
import { onTestFinished } from "vitest";
import type { UsbDeviceSpec } from "../../src/air/usb/device.js";
import { lacksProgram } from "./environment.js";
import { usbRig } from "../../bench/support/usb-rig.js";

export { sleep, until } from "../../bench/support/usb-rig.js";

/** For `skipIf`: whether the radio libraries or libusb's header are absent. In CI that is a failure. */
export function lacksUsbBench() {
  if (lacksProgram("hackrf_info", "hackrf") || lacksProgram("rtl_sdr", "rtl-sdr")) return true;
  if (existsSync("/usr/include/libusb-1.0/libusb.h")) return false;
  const advice = "libusb.h is missing. Install it with: sudo apt-get install libusb-1.0-0-dev";
  if (process.env.CI) throw new Error(advice);
  console.warn(`Skipping tests: ${advice}`);
  return true;
}

/** A `usbRig` that is closed when the running test ends. */
export async function usbBench({ devices }: { devices: UsbDeviceSpec[] }) {
  const rig = usbRig({ devices });
  onTestFinished(() => rig.close());
  return rig;
}
