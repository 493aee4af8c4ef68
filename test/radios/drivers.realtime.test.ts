import { describe, expect, it } from "vitest";
import { systemClock } from "../../src/runtime/clock.js";
import { failure, levelRangeDb, openRig, rig, startDriver, STRONG_TONE } from "./remote-driver.js";
import { lacksUsbBench, until, usbBench } from "../support/usb-bench.js";

const MODELS = ["hackrf", "rtlsdr"];

describe.skipIf(lacksUsbBench())("receiving through the real libraries", () => {
  it.each(MODELS)("%s: gives nothing from before a retune, and prints nothing", async (model) => {
    const { air, driver } = await openRig(model, { device: model === "rtlsdr" ? { controlMs: 1 } : {} });
    air.addPrimaryUser({ centreHz: 915.3e6, ...STRONG_TONE });
    for (let hop = 0; hop < 2; hop++) {
      const onTone = levelRangeDb(await driver.call("hear", 915e6, 20));
      // Lets old samples pile up unread.
      await driver.call("blockEventLoop", 30);
      const offTone = levelRangeDb(await driver.call("hear", 940e6, 20));
      expect(offTone.highestDb).toBeLessThan(onTone.lowestDb - 10);
    }
    await driver.call("close");
    expect(driver.program.stderr).toBe("");
  });

  it.each(MODELS)("%s: dates samples by the clock, also after a loss, which it reports", async (model) => {
    const { air, device, driver } = await openRig(model, { device: { crystalPpm: 45 } });
    const { highestDb: noiseDb } = levelRangeDb(await driver.call("hear", 915e6, 40));
    device.setFaults({ overrunMs: 30 });
    const startMs = systemClock.nowMs() + 550;
    air.addPrimaryUser({ centreHz: 915.3e6, startMs, ...STRONG_TONE });
    const { blocks, levels } = await driver.call("hear", 915e6, 650);

    expect(blocks.some(({ afterGap }) => afterGap)).toBe(true);
    const errorMs = levels.find(({ levelDb }) => levelDb > noiseDb + 10).timeMs - startMs;
    expect(Math.abs(errorMs)).toBeLessThan(10);
    expect(await driver.call("stopListening")).toEqual({ intact: false });
  });

  it("loses nothing while the event loop is busy, and reports it when that lasts too long", async () => {
    const { device, driver } = await openRig("rtlsdr", { settings: { sampleRateHz: 1.024e6 } });
    const first = await driver.call("hear", 915e6, 20);
    await driver.call("blockEventLoop", 300);
    const second = await driver.call("hear", 915e6, 300);
    expect(second.blocks[0].startMs - first.blocks.at(-1).endMs).toBeLessThan(5);
    expect(second.blocks[0].afterGap).toBe(false);

    await driver.call("blockEventLoop", 1150);
    expect((await driver.call("hear", 915e6, 1)).blocks[0].afterGap).toBe(true);
    expect(device.state().overruns).toBe(0);
  });

  it("sets up a dongle, corrects its crystal, and leaves its bias tee off", async () => {
    const { device, driver } = await openRig("rtlsdr", {
      device: { crystalPpm: 30 },
      settings: { ppm: 30, gainDb: 20, biasTee: true },
    });
    await driver.call("hear", 915e6, 1);
    const state = device.state();
    expect(state).toMatchObject({ biasTee: true, tunerAgc: false, digitalAgc: false, pllLocked: true });
    expect(state.tunerGainDb).toBeCloseTo(19.7, 1);
    expect(Math.abs(state.frequencyHz - 915e6)).toBeLessThan(2500);
    await driver.call("close");
    expect(device.state()).toMatchObject({ biasTee: false, claimedByPid: 0, freedInFlight: 0 });
  });

  it("takes the radio that is named, or else one that is free", async () => {
    const bench = await usbBench({
      devices: ["aa01", "bb02"].map((serial) => ({ model: "hackrf", serial })),
    });
    const [named, any, unknown] = ["AA01", undefined, "cc03"].map((serial) =>
      startDriver(bench, { kind: "hackrf", serial }),
    );
    await named.call("open");
    await any.call("open");
    const pids = [named, any].map(({ program }) => program.child.pid);
    expect(bench.devices.map((device) => device.state().claimedByPid)).toEqual(pids);
    expect(any.messagesOf("warning")).toEqual([expect.stringContaining("--radio hackrf:bb02")]);
    await expect(unknown.call("open")).rejects.toMatchObject(failure("radio", /aa01, 0+bb02/));
  });

  it.each(MODELS)("%s: says why it cannot be opened, and opens once it can", async (model) => {
    const { device, driver } = await rig(model, { device: { absent: true, faults: { noPermission: true } } });
    await expect(driver.call("open")).rejects.toMatchObject(failure("radio", /Plug one in/));
    device.plug();
    await expect(driver.call("open")).rejects.toMatchObject(failure("setup", /udev.*plugdev/));
    device.setFaults({ noPermission: false, busy: true });
    await expect(driver.call("open")).rejects.toMatchObject(failure("radio", /busy.*other program/));
    device.clearFaults();
    await driver.call("open");
    await expect(driver.call("listen", 7e9)).rejects.toMatchObject(failure("usage", /Stay within/));
    expect(driver.program.stderr).toBe("");
  });
});

describe.skipIf(lacksUsbBench())("transmitting through the real libhackrf", () => {
  it("sends bursts of any length whole, once, and no sooner than asked", async () => {
    const { air, device, driver } = await openRig("hackrf", {
      device: { crystalPpm: -20 },
      settings: { ppm: -20 },
    });
    for (const durationMs of [0.5, 5, 17, 50, 110]) {
      const before = air.emissionCount;
      const { outcome, startMs } = await driver.call("send", { durationMs, inMs: 20 });
      expect(device.state()).toMatchObject({ mode: "off", lostTailBytes: 0 });
      const emissions = air.emissions(before);
      expect(emissions[0].startMs).toBeGreaterThanOrEqual(startMs);
      expect(emissions[0].startMs - air.transmitPeriods().at(-1).startMs).toBeLessThan(100);
      expect(Math.abs(emissions[0].signalHz - 915.5e6)).toBeLessThan(1000);
      // Only a burst longer than the library's queue depends on this machine keeping up.
      if (durationMs > 60 && outcome === "underrun") continue;
      expect({ outcome, count: emissions.length }).toEqual({ outcome: "sent", count: 1 });
      expect(emissions[0].endMs - emissions[0].startMs).toBeGreaterThanOrEqual(durationMs);
      expect(emissions[0].endMs - emissions[0].startMs).toBeLessThan(durationMs + 3.2);
    }
    expect(device.state().sampleRateHz).toBeCloseTo(8e6, -1);
  });

  it("starts and ends a burst while the event loop is blocked", async () => {
    const { air, driver } = await openRig("hackrf");
    const sending = driver.call("send", { inMs: 100 });
    await driver.call("blockEventLoop", 500);
    const { outcome, startMs } = await sending;
    expect(outcome).toBe("sent");
    expect(air.transmitPeriods()[0].endMs).toBeLessThan(startMs + 300);
  });

  it("stays out of transmit mode when it is too late, or still listening", async () => {
    const { air, driver } = await openRig("hackrf");
    expect(await driver.call("send", { inMs: -10, slackMs: 5 })).toMatchObject({ outcome: "late" });
    await driver.call("listen", 915e6);
    await expect(driver.call("send")).rejects.toMatchObject(failure("usage", /stopListening/));
    expect(air.transmitPeriods()).toEqual([]);
  });

  it.each([
    ["2022.09.1", { rxAmplifier: false, txAmplifier: true }],
    ["2026.01.3", { rxAmplifier: true, txAmplifier: false }],
  ])(
    "firmware %s: turns round again and again, with the amplifier as set for each way",
    async (firmware, amps) => {
      const settings = { ...amps, biasTee: true, lnaGainDb: 16, vgaGainDb: 30, txGainDb: 7 };
      const { device, driver } = await openRig("hackrf", { device: { firmware }, settings });
      for (let turn = 0; turn < 15; turn++) {
        expect((await driver.call("hear", 915e6 + turn * 250e3, 1)).durationMs).toBeGreaterThan(0);
        await driver.call("stopListening");
        await driver.call("send", { durationMs: 3, inMs: 0 });
      }

      const state = {};
      const starts = device.history().flatMap(({ name, value }) => {
        state[name] = value;
        return name === "mode" && value !== "off" ? [[value, state.amplifier ?? false, state.biasTee]] : [];
      });
      const turn = [
        ["receive", amps.rxAmplifier, true],
        ["transmit", amps.txAmplifier, true],
      ];
      expect(starts).toEqual(Array(15).fill(turn).flat());
      expect(device.state()).toMatchObject({
        opens: 2,
        racedSettings: 0,
        lnaGainDb: 16,
        vgaGainDb: 30,
        txGainDb: 7,
      });
    },
  );

  it("cuts a wait or a burst short when it is closed", async () => {
    const { air, device, driver } = await openRig("hackrf", { settings: { sampleRateHz: 2e6 } });
    const waiting = expect(driver.call("send", { inMs: 60_000 })).rejects.toMatchObject({ kind: "radio" });
    await driver.call("close");
    await waiting;
    expect(air.transmitPeriods()).toEqual([]);

    await driver.call("open");
    const sending = expect(driver.call("send", { durationMs: 5000 })).rejects.toMatchObject({
      kind: "radio",
    });
    await until(() => device.state().mode === "transmit");
    const closedMs = systemClock.nowMs();
    await driver.call("close");
    await sending;
    expect(air.transmitPeriods()[0].endMs).toBeLessThan(closedMs + 1000);
  });
});
