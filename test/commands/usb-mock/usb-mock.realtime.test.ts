import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseDeviceSpec } from "../../../src/air/usb/device-spec.js";
import { sassd, SASSD, scratchFolder } from "../../support/environment.js";
import { lacksUsbBench } from "../../support/usb-bench.js";

function privateEnvironment() {
  const folder = scratchFolder();
  return { ...process.env, TMPDIR: folder, SASS_AIR: join(folder, "air") };
}

describe.skipIf(lacksUsbBench())("sassd usb-mock", () => {
  test("plugs in the radios asked for, passes on the exit status and cleans up", () => {
    const env = privateEnvironment();
    const command = ["sh", "-c", "hackrf_info; exit 7", "--version"];
    const { status, stdout } = sassd(["usb-mock", "--device", "hackrf,serial=c0ffee", "--", ...command], {
      env,
    });
    expect(stdout).toMatch(/Serial number: 0{26}c0ffee/);
    expect(status).toBe(7);
    expect(readdirSync(env.TMPDIR)).toEqual(["air"]);
  });

  test("passes on signals", async () => {
    const args = [SASSD, "usb-mock", "--", "sh", "-c", "echo started; exec sleep 30"];
    const child = spawn(process.execPath, args, { env: privateEnvironment() });
    await once(child.stdout, "data");
    child.kill("SIGTERM");
    expect(await once(child, "close")).toEqual([128 + 15, null]);
  });

  test("names a program that is not there", () => {
    const { status, stderr } = sassd(["usb-mock", "--", "no-such-program"], { env: privateEnvironment() });
    expect(stderr).toBe("sassd: Cannot run no-such-program: it is not installed, or not on the PATH.\n");
    expect(status).toBe(2);
  });
});

test("a device is a model with settings", () => {
  expect(parseDeviceSpec("HackRF,ppm=-20.5,loss=10dB,firmware=2026.01.3,fault=busy,fault=stall")).toEqual({
    model: "hackrf",
    crystalPpm: -20.5,
    pathLossDb: 10,
    firmware: "2026.01.3",
    faults: { busy: true, stall: true },
  });
});

test("a device can have each quirk, and air of its own", () => {
  const text =
    "hackrf-pro,start-delay=18ms,fault=flush-timeout,fault=aliases,environment=Urban,speed=30,seed=5";
  expect(parseDeviceSpec(text)).toEqual({
    model: "hackrf-pro",
    startDelayMs: 18,
    faults: { flushTimeoutMs: 100, aliases: true },
    environment: "urban",
    speedKmh: 30,
    seed: 5,
  });
});

test.each([
  ["rtlsdr,environment=urbn", "urban"],
  ["airspy", "Choose from: hackrf, rtlsdr, rtlsdr-v4"],
  ["rtlsdr,pmm=3", "Choose from: serial, ppm"],
  ["rtlsdr,ppm=", "from -200 to 200"],
  ["rtlsdr,firmware=2022.09.1", "Only a HackRF"],
  ["hackrf,fault=fire", "Choose from: busy"],
])("the device %s is refused with the fix", (text, message) => {
  expect(() => parseDeviceSpec(text)).toThrow(message);
});
