import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { DriverError } from "./driver-error.js";
import { type Findings, ok, problem, warning } from "./findings.js";
import { ForeignCalls } from "./foreign-calls.js";
import { captureChatter } from "./library-chatter.js";
import type { FoundRadio, RadioPlugin } from "./plugin.js";
import { permissionAdvice } from "./vendor-library.js";

/** Radios that one vendor library drives over USB. */
export interface UsbFamily<Device = unknown> {
  readonly name: string;
  readonly usbIds: readonly string[];
  readonly debianPackage: string;
  /** What one of them looks like when it is not running its firmware. */
  readonly bootLoader?: { readonly usbId: string; readonly state: string; readonly fix: string };
  /** A driver of the kernel's that takes such devices for itself. */
  readonly kernelDriver?: { readonly name: string; readonly trouble: string; readonly fix: string };
  describeLibrary(): string;
  find(report: Findings, calls: ForeignCalls, wanted: Device | undefined): Promise<FoundRadio<Device>[]>;
}

const HIGH_SPEED_MBPS = 480;

/** Checks the bus, the library and each device, and returns those that are fit to be measured. */
export function usbProbe<Device>(family: UsbFamily<Device>): NonNullable<RadioPlugin<Device>["probe"]> {
  return async (report, wanted) => {
    // Few people own every kind, so the lack of one is no problem in itself.
    const level = checkUsbBus(report, family) > 0 || wanted !== undefined ? "problem" : "warning";
    let check = "library";
    try {
      report.add(family.name, check, ok(family.describeLibrary()));
      captureChatter();
      check = "device";
      return await family.find(report, new ForeignCalls(), wanted);
    } catch (error) {
      const isForbidden = check === "device" && error instanceof DriverError && error.kind === "setup";
      if (isForbidden) report.addFailure(family.name, "permission", error);
      else report.addFailure(family.name, check, error, level);
      return [];
    }
  };
}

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
 * Returns how many of this family it lists; 0 on other systems.
 */
export function checkUsbBus(report: Findings, family: UsbFamily, root = "/"): number {
  const bus = join(root, "sys/bus/usb/devices");
  let count = 0;
  for (const port of existsSync(bus) ? readdirSync(bus) : []) {
    const folder = join(bus, port);
    const id = `${attribute(folder, "idVendor")}:${attribute(folder, "idProduct")}`;
    if (id === family.bootLoader?.usbId) {
      const message = `The device on USB port ${port} may be ${family.bootLoader.state}.`;
      report.add(family.name, "device", warning(message, family.bootLoader.fix));
    }
    if (!family.usbIds.includes(id)) continue;
    count++;
    checkDevice(report, family, folder, root);
  }
  return count;
}

function checkDevice(report: Findings, family: UsbFamily, folder: string, root: string): void {
  const port = basename(folder);
  const radio = `The radio on USB port ${port}`;
  const speedMbps = Number(attribute(folder, "speed"));
  if (speedMbps > 0 && speedMbps < HIGH_SPEED_MBPS) {
    const message = `${radio} runs at ${speedMbps} Mbit/s, too slow for its samples.`;
    report.add(
      family.name,
      "usb-speed",
      problem(message, "Use another cable, and a USB 2 or 3 port without a hub."),
    );
  }

  const numbers = ["busnum", "devnum"].map((name) => attribute(folder, name).padStart(3, "0"));
  const node = join(root, "dev/bus/usb", ...numbers);
  const code = accessError(node);
  if (code !== undefined) {
    const fix =
      code === "ENOENT" ? "In a container, pass it /dev/bus/usb." : permissionAdvice(family.debianPackage);
    report.add(family.name, "permission", problem(`${radio} cannot be opened as ${node} (${code}).`, fix));
  }

  const driverLink = join(folder, `${port}:1.0`, "driver");
  const { kernelDriver } = family;
  if (existsSync(driverLink) && basename(realpathSync(driverLink)) === kernelDriver?.name) {
    report.add(family.name, "kernel-driver", warning(`${radio} ${kernelDriver.trouble}.`, kernelDriver.fix));
  }
}
