import { spawn } from "node:child_process";
import { constants } from "node:os";
import { systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import { Air, defaultAirPath } from "../air.js";
import { UsbBus } from "./bus.js";
import type { UsbDeviceSpec } from "./device.js";

export interface UsbMockOptions {
  devices: readonly UsbDeviceSpec[];
  /** Recordings that loop on the air while the command runs. */
  replays: readonly { centreHz: number; path: string }[];
  airPath?: string;
  hasOldLibhackrf?: boolean;
}

const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR2"] as const;

/** Runs a program with the radios plugged in. Resolves to its exit status, or 128 plus the signal that ended it. */
export async function runWithUsbRadios(command: readonly string[], options: UsbMockOptions): Promise<number> {
  const airPath = options.airPath ?? defaultAirPath();
  const bus = new UsbBus(airPath);
  let air: Air | undefined;
  try {
    if (options.hasOldLibhackrf) bus.useOldLibhackrf();
    air = new Air({ clock: systemClock, path: airPath });
    // Radios of the same name are one radio to the air, and another terminal may be doing the same as we are.
    options.devices.forEach((spec, index) => bus.add({ ...spec, name: `usb-${process.pid}-${index}` }));
    for (const replay of options.replays) await air.addReplay({ ...replay, loop: true });
    return await runToEnd(command, { ...bus.environment(), SASS_AIR: airPath });
  } finally {
    bus.close();
    air?.close();
  }
}

function runToEnd([program = "", ...args]: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
  if (program === "")
    throw new SassError("usage", "Name a program to run, as in: sassd usb-mock -- hackrf_info");
  const child = spawn(program, args, { env, stdio: "inherit" });
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of FORWARDED_SIGNALS) process.on(signal, forward);
  return new Promise<number>((resolve, reject) => {
    child.on("exit", (status, signal) =>
      resolve(signal === null ? (status ?? 1) : 128 + constants.signals[signal]),
    );
    child.on("error", (error: NodeJS.ErrnoException) => {
      const cause = error.code === "ENOENT" ? "it is not installed, or not on the PATH" : error.message;
      reject(new SassError("usage", `Cannot run ${printable(program)}: ${printable(cause)}.`));
    });
  }).finally(() => {
    for (const signal of FORWARDED_SIGNALS) process.off(signal, forward);
  });
}
