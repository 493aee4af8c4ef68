import { nearest, quoted } from "../../../options/mistakes.js";
import { printable } from "../../../runtime/printable.js";
import { DriverError } from "../../driver-error.js";
import { driverOf } from "../drivers.js";
import { type Args, formatArgs } from "../settings.js";
import type { Library } from "./library.js";

/** The devices that match, of which there is at least one. */
export function findDevices(library: Library, args: Args): Args[] {
  checkDriver(library.drivers(), args);
  const found = library.enumerate(args);
  if (found.length > 0) return found;
  // SoapySDR would now let the driver open any device that it likes, which may be the wrong transmitter.
  const { driver } = args;
  const isNarrowed = driver !== undefined && Object.keys(args).length > 1;
  const others = isNarrowed ? library.enumerate({ driver }).map((each) => addressOf(each)) : [];
  throw new DriverError(
    "radio",
    `SoapySDR finds no radio${Object.keys(args).length > 0 ? ` with ${printable(formatArgs(args))}` : ""}.`,
    others.length > 0
      ? `It does find: --radio ${others.join(", --radio ")}`
      : "Plug it in, check that you may use it and no other program does, and compare ARGS with: SoapySDRUtil --find",
  );
}

/** As `--radio` takes it. */
export function addressOf({ driver, serial }: Args, given: Args = {}): string {
  return printable(`soapy:${formatArgs({ driver: driver!, ...(serial && { serial }), ...given })}`);
}

/** `drivers` holds a module that failed to load under its path. */
function checkDriver(drivers: Args, args: Args): void {
  const usable = Object.keys(drivers).filter((name) => drivers[name] === "");
  const { driver } = args;
  if (driver === undefined ? usable.length > 0 : usable.includes(driver)) return;
  const likely = nearest(driver ?? "", usable);
  if (driver !== undefined && likely !== undefined) {
    throw new DriverError(
      "usage",
      `SoapySDR has no driver ${quoted(driver)}.`,
      `Did you mean driver=${printable(likely)}?`,
    );
  }
  const failures = Object.entries(drivers).flatMap(([name, error]) => (error ? [` ${name}: ${error}.`] : []));
  const { debianModule } = driverOf(args);
  throw new DriverError(
    "setup",
    printable(
      `SoapySDR has no module for ${driver === undefined ? "any radio" : `the driver ${quoted(driver)}`}` +
        `${usable.length > 0 ? `, only for ${usable.join(", ")}` : ""}.${failures.join("")}`,
    ),
    debianModule === undefined
      ? "Check the name, and install its module: see apt-cache search soapysdr0.8-module, or the radio's maker."
      : `Install it with: sudo apt-get install --no-install-recommends soapysdr0.8-module-${debianModule}`,
  );
}
