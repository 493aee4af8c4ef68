import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { MockAir } from "../../src/radio/mock/air.js";
import { UsbBus } from "../../src/radio/usb-mock/bus.js";
import type { UsbDeviceSpec } from "../../src/radio/usb-mock/device.js";
import { systemClock } from "../../src/runtime/clock.js";
import { lacksProgram, scratchFolder } from "./environment.js";

/** For `skipIf`: whether the radio libraries or libusb's header are absent. In CI that is a failure. */
export function lacksUsbBench() {
  if (lacksProgram("hackrf_info", "hackrf") || lacksProgram("rtl_sdr", "rtl-sdr")) return true;
  if (existsSync("/usr/include/libusb-1.0/libusb.h")) return false;
  const advice = "libusb.h is missing. Install it with: sudo apt-get install libusb-1.0-0-dev";
  if (process.env.CI) throw new Error(advice);
  console.warn(`Skipping tests: ${advice}`);
  return true;
}

/** Resolves once `condition()` holds, and fails if it does not in time. */
export async function until(condition, timeoutMs = 15_000) {
  const deadlineMs = systemClock.nowMs() + timeoutMs;
  while (!condition()) {
    if (systemClock.nowMs() > deadlineMs) throw new Error(`Still false after ${timeoutMs} ms: ${condition}`);
    await systemClock.sleepUntil(systemClock.nowMs() + 5);
  }
}

/**
 * USB-level radios on an air of their own, for the running test. Only child processes see them: start
 * those with `start`, or give them `env`. For faults and ground truth see src/radio/usb-mock/device.ts.
 */
export async function usbBench({ devices }: { devices: UsbDeviceSpec[] }) {
  const folder = scratchFolder();
  const airPath = join(folder, "air");
  const air = new MockAir({ clock: systemClock, path: airPath });
  const bus = new UsbBus(airPath);
  const env = { ...bus.environment(), SASS_AIR: airPath };
  const programs = [];
  onTestFinished(async () => {
    for (const { child } of programs) child.kill("SIGKILL");
    await Promise.all(programs.map(({ ended }) => ended));
    bus.close();
    air.close();
  });

  /** `stdout` and `stderr` grow as it runs; `ended` gives them with `status` and `signal`. */
  function start(command, args = [], options = {}) {
    const child = spawn(command, args, { env, cwd: folder, ...options });
    const program = { child, stdout: "", stderr: "", ended: undefined };
    child.stdout?.setEncoding("utf8").on("data", (text) => (program.stdout += text));
    child.stderr?.setEncoding("utf8").on("data", (text) => (program.stderr += text));
    program.ended = new Promise((resolve) => {
      child.on("error", (error) => (program.stderr += error.message));
      child.on("close", (status, signal) =>
        resolve({ status, signal, stdout: program.stdout, stderr: program.stderr }),
      );
    });
    programs.push(program);
    return program;
  }

  return {
    air,
    env,
    /** The working directory of what `start` and `run` start. */
    folder,
    devices: devices.map((spec) => bus.add(spec)),
    start,
    run: (command, args = [], options = {}) => start(command, args, options).ended,
  };
}
