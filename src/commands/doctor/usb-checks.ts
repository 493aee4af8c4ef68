import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import type { DeviceModel } from "../../radios/profile.js";
import { DVB_DRIVER, DVB_DRIVER_FIX } from "../../radios/rtlsdr/devices.js";
import { permissionAdvice } from "../../radios/vendor-library.js";
import { problem, type Report, warning } from "./report.js";

const USB_IDS: Readonly<Record<DeviceModel, readonly string[]>> = {
  hackrf: ["1d50:6089", "1d50:604b", "1d50:cc15"],
  rtlsdr: ["0bda:2832", "0bda:2838"],
};
const HACKRF_BOOT_LOADER_ID = "1fc9:000c";
const HIGH_SPEED_MBPS = 480;

function attribute(folder: string, name: string): string {
  try {
    return readFileSync(join(folder, name), "utf8").trim();
  } catch {
    return "";
  }
}

/** Why this user cannot open a device's node, if that is so. */
function accessError(path: string): string | undefined {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/**
 * What Linux itself says of the radios on the bus, which needs no vendor library.
 * Returns how many of this model it lists; 0 on other systems.
 */
export function checkUsbBus(report: Report, model: DeviceModel, root = "/"): number {
  const bus = join(root, "sys/bus/usb/devices");
  let count = 0;
  for (const port of existsSync(bus) ? readdirSync(bus) : []) {
    const folder = join(bus, port);
    const id = `${attribute(folder, "idVendor")}:${attribute(folder, "idProduct")}`;
    if (model === "hackrf" && id === HACKRF_BOOT_LOADER_ID) {
      const message = `The device on USB port ${port} may be a HackRF in DFU mode.`;
      report.add(model, "device", warning(message, "Press its RESET button, without holding DFU."));
    }
    if (!USB_IDS[model].includes(id)) continue;
    count++;
    checkDevice(report, model, folder, root);
  }
  return count;
}

function checkDevice(report: Report, model: DeviceModel, folder: string, root: string): void {
  const port = basename(folder);
  const radio = `The radio on USB port ${port}`;
  const speedMbps = Number(attribute(folder, "speed"));
  if (speedMbps > 0 && speedMbps < HIGH_SPEED_MBPS) {
    const message = `${radio} runs at ${speedMbps} Mbit/s, too slow for its samples.`;
    report.add(
      model,
      "usb-speed",
      problem(message, "Use another cable, and a USB 2 or 3 port without a hub."),
    );
  }

  const numbers = ["busnum", "devnum"].map((name) => attribute(folder, name).padStart(3, "0"));
  const node = join(root, "dev/bus/usb", ...numbers);
  const code = accessError(node);
  if (code !== undefined) {
    const fix =
      code === "ENOENT"
        ? "In a container, pass it /dev/bus/usb."
        : permissionAdvice(model === "hackrf" ? "hackrf" : "rtl-sdr");
    report.add(model, "permission", problem(`${radio} cannot be opened as ${node} (${code}).`, fix));
  }

  const driverLink = join(folder, `${port}:1.0`, "driver");
  const driver = existsSync(driverLink) ? basename(realpathSync(driverLink)) : undefined;
  if (driver === DVB_DRIVER) {
    const message = `${radio} is held by the kernel's TV driver, which only some builds of librtlsdr detach.`;
    report.add(model, "kernel-driver", warning(message, DVB_DRIVER_FIX));
  }
}
