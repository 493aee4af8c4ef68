import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reportAgainstAir } from "../../../bench/support/testbed.js";
import { packagePath } from "../../../src/runtime/package-path.js";
import { lacksUsbBench, usbBench } from "../../support/usb-bench.js";
import { reportOf } from "./support.js";

describe.skipIf(lacksUsbBench())("on the USB-level radios", () => {
  test("the report counts what happened on the air", async () => {
    const { reported, observed, areTransmittersOff } = await reportAgainstAir(75);
    expect(observed.deliveries).toBeGreaterThan(10);
    expect(reported).toMatchObject({ bursts: observed.bursts, deliveries: observed.deliveries });
    expect(observed.hits).toBeGreaterThan(2);
    // A transmission that only touches a burst may count or not.
    expect(Math.abs(reported.hits - observed.hits)).toBeLessThanOrEqual(1);
    expect(areTransmittersOff).toBe(true);
  });

  async function sweep(settings) {
    const devices = [
      { model: "hackrf", serial: "a1" },
      { model: "hackrf", serial: "c3" },
      { model: "rtlsdr" },
    ];
    const bench = await usbBench({ devices });
    const names = { BS: "hackrf:a1", PU: "hackrf:c3", RX: "rtlsdr" };
    const env = { ...bench.env, ...names, INTENSITIES: "25", REPEATS: "1", SLOTS: "55", ...settings };
    return { bench, ...(await bench.run(packagePath("examples/sweep-testbed.sh"), [], { env })) };
  }

  test("the example's sweep gives a point for each strategy, and leaves the transmitters off", async () => {
    const { bench, status, stderr } = await sweep({ CHANNELS: "914M:916M:250k" });
    expect(status, stderr).toBe(0);
    const folder = join(bench.folder, "sweep");
    const logs = readdirSync(folder).filter((name) => name.endsWith(".log"));
    const { points } = await reportOf(logs.map((name) => join(folder, name)));
    expect(points).toMatchObject(
      ["adaptive", "paper"].map((strategy) => ({ strategy, intensity: 0.25, runs: 1 })),
    );
    expect(points[0].rho.value).toBeGreaterThan(0.1);
    expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("Delivery ratio");
    expect(bench.devices.slice(0, 2).map((device) => device.state().mode)).toEqual(["off", "off"]);
  });

  test("the sweep sends nothing unless its channels are named", async () => {
    const { bench, status, stderr } = await sweep({});
    expect([status, bench.air.transmitPeriods()]).toEqual([1, []]);
    expect(stderr).toContain("--channels");
  });
});
