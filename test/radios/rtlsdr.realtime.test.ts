import { describe, expect, it } from "vitest";
import { condaPrefix, lacksConda } from "../support/environment.js";
import { lacksUsbBench, sleep, usbBench } from "../support/usb-bench.js";
import { failure, openRig, rig, startDriver } from "./remote-driver.js";

describe.skipIf(lacksUsbBench())("a dongle whose every retune stalls once", () => {
  async function hopsRight(libraryFolder) {
    const bench = await usbBench({
      devices: [{ model: "rtlsdr", controlMs: 0.25, faults: { stallRetunes: true } }],
    });
    const env = { ...bench.env, ...(libraryFolder && { LD_LIBRARY_PATH: libraryFolder }) };
    const driver = startDriver(bench, { kind: "rtlsdr" }, { env });
    const [device] = bench.devices;
    await driver.call("open");
    await driver.call("hear", 915e6, 1);
    const { opens, stalledRetunes } = device.state();
    const hopsHz = [915.25e6, 914e6, 433.92e6, 50e6, 868e6];
    for (const centreHz of hopsHz) {
      await sleep(30);
      expect((await driver.call("hear", centreHz, 1)).durationMs).toBeGreaterThan(0);
      expect(Math.abs(device.state().frequencyHz - centreHz)).toBeLessThan(2500);
    }
    expect(device.state().stalledRetunes - stalledRetunes).toBeGreaterThanOrEqual(hopsHz.length);
    expect(device.state().opens).toBe(opens);
    expect(driver.program.stderr).toBe("");
  }

  it("lands on each hop without being reopened", () => hopsRight());
  it.skipIf(lacksConda("radios"))("does so with the librtlsdr that skips writes it believes done", () =>
    hopsRight(`${condaPrefix("radios")}/lib`),
  );
});

describe.skipIf(lacksUsbBench())("a dongle with an E4000", () => {
  it("takes the nearest gain that it has, is deaf only in its gap, and names its range", async () => {
    const { device, driver } = await openRig("rtlsdr-e4000", { device: { controlMs: 0.05 } });
    expect((await driver.call("hear", 1.2e9, 1, 50)).durationMs).toBe(0);
    expect(driver.messagesOf("warning")).toEqual([expect.stringMatching(/1200 MHz.*E4000 has a gap/)]);
    await expect(driver.call("listen", 40e6)).rejects.toMatchObject(
      failure("usage", /E4000.*52 MHz to 2200 MHz/),
    );
    expect((await driver.call("hear", 915e6, 1)).durationMs).toBeGreaterThan(0);
    expect(device.state()).toMatchObject({
      tunerGainDb: 29,
      tunerAgc: false,
      frequencyHz: expect.closeTo(915e6, -3),
    });
  });

  it.each([
    ["rtlsdr-e4000", 2.2e9],
    ["rtlsdr", 1.76e9],
  ])("%s is asked for its range when the plan lies beyond an R820T's", async (model, highestHz) => {
    const needs = { channels: { centresHz: [2e9], widthHz: 250e3 } };
    const { driver } = await rig(model, { needs, device: { controlMs: 0.05 } });
    expect((await driver.call("askProfile")).frequencyRangeHz[1]).toBe(highestHz);
  });
});
