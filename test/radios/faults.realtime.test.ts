import { describe, expect, it } from "vitest";
import { systemClock } from "../../src/runtime/clock.js";
import { failure, openRig, rig, startDriver } from "./remote-driver.js";
import { lacksUsbBench, until } from "../support/usb-bench.js";

const sleep = (durationMs) => systemClock.sleepUntil(systemClock.nowMs() + durationMs);
const MODE_REQUEST = 1;
const FREQUENCY_REQUEST = 16;
const LONG_BURST = { durationMs: 5000 };
const SLOW_RATE = { sampleRateHz: 2e6 };

/** A recovering driver that is running slots. */
async function runningRig(model, settings = {}) {
  const parts = await openRig(model, { recovering: true, settings });
  parts.driver.begin("loop");
  await parts.driver.keepsSlots();
  return parts;
}

/** Causes a fault, and expects it to be told once and to be over within 5 s of its cure. */
async function survives({ driver, device }, cause, strike, cure = () => device.clearFaults()) {
  const before = driver.messagesOf("fault").length;
  await strike();
  await until(() => driver.messagesOf("fault").length > before);
  await cure();
  await driver.keepsSlots(5000);
  expect(driver.messagesOf("fault").slice(before)).toEqual([expect.stringMatching(cause)]);
  expect(driver.messagesOf("recovered")).toHaveLength(before + 1);
  expect(driver.program.stderr).toBe("");
}

describe.skipIf(lacksUsbBench())("a HackRF", () => {
  it("is unplugged in each mode, and comes back with every setting", async () => {
    const parts = await runningRig("hackrf", {
      lnaGainDb: 32,
      vgaGainDb: 10,
      txGainDb: 11,
      sampleRateHz: 10e6,
    });
    const { device } = parts;
    for (const mode of ["receive", "transmit", "off"]) {
      const unplug = () => {
        while (device.state().mode !== mode) continue;
        device.unplug();
      };
      await survives(parts, /HackRF/, unplug, () => device.plug());
      expect(device.state()).toMatchObject({
        lnaGainDb: 32,
        vgaGainDb: 10,
        txGainDb: 11,
        sampleRateHz: 10e6,
      });
    }
    expect(device.state()).toMatchObject({ filterHz: 9e6, freedInFlight: 0 });
  });

  it("stalls in silence, which shows across many short listens", async () => {
    const parts = await runningRig("hackrf");
    const stall = async () => {
      while (parts.device.state().mode !== "receive") continue;
      parts.device.setFaults({ stallUntilReopen: true });
    };
    await survives(parts, /no samples|no flush/, stall, () => {});

    const { device, driver } = await openRig("hackrf");
    device.setFaults({ stall: true });
    const shortListens = async () => {
      for (let slot = 0; slot < 100; slot++)
        await driver.call("hear", 915e6, 1, 20).then(() => driver.call("stopListening"));
    };
    await expect(shortListens()).rejects.toMatchObject(failure("radio", /no samples/));
  });

  it("fails a control request or a transfer", async () => {
    const parts = await runningRig("hackrf");
    const strike = (faults) => () => parts.device.setFaults(faults);
    await survives(parts, /hackrf_set_freq/, strike({ onlyRequest: FREQUENCY_REQUEST, failControls: 1 }));
    await survives(parts, /hackrf_(start|stop)_/, strike({ onlyRequest: MODE_REQUEST, failControls: 1 }));
    await survives(parts, /stream ended|no flush/, strike({ failTransfers: 8 }));
  });

  it("leaves transmit mode when the flush never comes, or the stop fails", async () => {
    const { air, device, driver } = await openRig("hackrf");
    device.setFaults({ loseFlush: true });
    await expect(driver.call("send")).rejects.toMatchObject(failure("radio", /no flush/));
    const [{ startMs, endMs }] = air.transmitPeriods();
    expect(endMs - startMs).toBeLessThan(1000);

    device.clearFaults();
    await driver.call("open");
    const sending = driver.call("send", { durationMs: 300 });
    await until(() => device.state().mode === "transmit");
    device.setFaults({ onlyRequest: MODE_REQUEST, failControls: 1 });
    await expect(sending).rejects.toMatchObject(failure("radio", /hackrf_stop_tx/));
    expect(device.state().mode).toBe("off");
  });

  it("reports an underrun, and an overrun too short to show on the clock", async () => {
    const { device, driver } = await openRig("hackrf");
    device.setFaults({ underrunMs: 2 });
    expect(await driver.call("send")).toMatchObject({ outcome: "underrun" });
    expect(await driver.call("send")).toMatchObject({ outcome: "sent" });
    device.setFaults({ overrunMs: 0.2 });
    await driver.call("hear", 915e6, 70);
    expect(await driver.call("stopListening")).toEqual({ intact: false });
  });

  it("is refused with firmware that would repeat its buffer", async () => {
    const { driver } = await rig("hackrf", { device: { firmware: "2021.03.1" } });
    await expect(driver.call("open")).rejects.toMatchObject(failure("setup", /2021\.03\.1.*hackrf_spiflash/));
  });

  it("is off after an uncaught error, and at the next open after a SIGKILL", async () => {
    const { bench, device, driver } = await openRig("hackrf", { settings: SLOW_RATE });
    const [killed, next] = [0, 1].map(() => startDriver(bench, { kind: "hackrf" }, { settings: SLOW_RATE }));
    driver.begin("send", LONG_BURST);
    await until(() => device.state().mode === "transmit");
    const crashedMs = systemClock.nowMs();
    driver.begin("crash");
    // The capture of the libraries' output must not swallow Node's own report.
    expect(await driver.program.ended).toMatchObject({ status: 1, stderr: expect.stringContaining("a bug") });
    expect(systemClock.nowMs() - crashedMs).toBeLessThan(2000);
    expect(device.state().mode).toBe("off");

    await killed.call("open");
    killed.begin("send", LONG_BURST);
    await until(() => device.state().mode === "transmit");
    killed.program.child.kill("SIGKILL");
    await killed.program.ended;
    expect(device.state().mode).toBe("transmit");
    await next.call("open");
    expect(device.state().mode).toBe("off");
  });
});

describe.skipIf(lacksUsbBench())("an RTL-SDR", () => {
  it("is absent at the start, and later unplugged, and comes back with every setting", async () => {
    const settings = { gainDb: 40.2, ppm: 12, biasTee: true };
    const parts = await rig("rtlsdr", { recovering: true, settings, device: { absent: true } });
    const { device, driver } = parts;
    const start = () => driver.call("open").then(() => driver.begin("loop"));
    await survives(parts, /No RTL-SDR/, start, () => device.plug());
    await survives(
      parts,
      /RTL-SDR/,
      () => device.unplug(),
      () => device.plug(),
    );
    expect(device.state()).toMatchObject({
      biasTee: true,
      tunerAgc: false,
      tunerGainDb: expect.closeTo(40.2, 1),
    });
    expect(device.state().correctionPpm).toBeCloseTo(12, 0);
  });

  it("fails a retune, stalls in silence, or loses its transfers one by one", async () => {
    const parts = await runningRig("rtlsdr");
    const strike = (faults) => () => parts.device.setFaults(faults);
    await survives(parts, /rtlsdr_set_center_freq.*-9/, strike({ failControls: Infinity }));
    await survives(parts, /no samples/, strike({ stallUntilReopen: true }), () => {});
    await survives(parts, /no samples/, strike({ failEveryNthTransfer: 2 }));
  });

  it("says once that its PLL is not locked, and gives no samples until it is", async () => {
    const { device, driver } = await openRig("rtlsdr");
    device.setFaults({ pllUnlocked: true });
    for (let hop = 0; hop < 2; hop++) expect((await driver.call("hear", 1.5e9, 1, 50)).durationMs).toBe(0);
    device.clearFaults();
    expect((await driver.call("hear", 1.5e9, 1)).durationMs).toBeGreaterThan(0);
    expect(driver.messagesOf("warning")).toEqual([expect.stringMatching(/PLL did not lock at 1500 MHz/)]);
    expect(driver.program.stderr).toBe("");
  });

  it("names the kernel's TV driver when that holds it", async () => {
    const { driver } = await rig("rtlsdr", {
      device: { faults: { kernelDriver: true, kernelDriverStuck: true } },
    });
    await expect(driver.call("open")).rejects.toMatchObject(failure("radio", /blacklist dvb_usb_rtl28xxu/));
  });

  it("is a V4, and is either refused or tuned right, as the installed library allows", async () => {
    const { device, driver } = await rig("rtlsdr-v4");
    const refusal = await driver.call("open").catch((error) => error);
    if (refusal !== undefined) {
      expect(refusal).toMatchObject(failure("setup", /Blog V4.*librtlsdr 2\.0\.0/));
    } else {
      await driver.call("listen", 915e6);
      expect(Math.abs(device.state().frequencyHz - 915e6)).toBeLessThan(2500);
    }
  });

  it("keeps one stream through its hops, and lets the process end by itself once closed", async () => {
    const { device, driver } = await openRig("rtlsdr");
    for (let hop = 0; hop < 3; hop++) {
      await driver.call("hear", 915e6 + hop * 1e6, 1);
      await driver.call("stopListening");
    }
    expect(device.history("mode").filter(({ value }) => value === "receive")).toHaveLength(1);
    await driver.call("close");
    driver.begin("leave");
    expect(await driver.program.ended).toMatchObject({ status: 0, stderr: "" });
    expect(device.state().freedInFlight).toBe(0);
  });
});

describe.skipIf(lacksUsbBench())("a call that never returns", () => {
  // All at once, since each takes seconds of waiting.
  it("ends the process within 5 s, transmitter off, but a pause of the process is not one", async () => {
    const cases = [
      { model: "hackrf", strike: (device) => device.setFaults({ hangControl: true }) },
      { model: "rtlsdr", strike: (device) => device.setFaults({ freezeControl: true }) },
      // In the background, where the radio is being opened again.
      {
        model: "rtlsdr",
        async strike(device, driver) {
          device.unplug();
          await until(() => driver.messagesOf("fault").length > 0);
          device.setFaults({ freezeControl: true });
          device.plug();
        },
      },
      // The burst's stop hangs, with the radio still in transmit mode.
      {
        model: "hackrf",
        strike: (device) => device.setFaults({ hangCancel: true, stall: true }),
        inBurst: true,
      },
    ];
    const rigs = await Promise.all(
      cases.map(({ model }) => openRig(model, { recovering: true, settings: SLOW_RATE })),
    );
    const paused = await openRig("hackrf", { settings: SLOW_RATE });

    const pausedReceivers = await Promise.all(
      ["hackrf", "rtlsdr"].map((model) => openRig(model, { settings: SLOW_RATE })),
    );

    const hangs = cases.map(async ({ strike, inBurst }, index) => {
      const { device, driver } = rigs[index];
      if (inBurst) {
        driver.begin("send", { durationMs: 400 });
        await until(() => device.state().mode === "transmit");
      } else {
        await driver.call("hear", 915e6, 1);
        driver.begin("loop");
      }
      await strike(device, driver);
      const struckMs = systemClock.nowMs();
      expect(await driver.program.ended).toMatchObject({ status: 5, stderr: "" });
      expect(systemClock.nowMs() - struckMs).toBeLessThan(5000);
      if (inBurst) expect(device.state().mode).toBe("off");
    });

    const pause = async ({ program }) => {
      program.child.kill("SIGSTOP");
      await sleep(4000);
      program.child.kill("SIGCONT");
    };
    const pauseSender = async ({ air, driver }) => {
      const sending = driver.call("send", { inMs: 1500, slackMs: 5 });
      await driver.call("blockEventLoop", 0);
      await pause(driver);
      expect(await sending).toMatchObject({ outcome: "late" });
      expect(air.transmitPeriods()).toEqual([]);
    };
    const pauseReceiver = async ({ driver }) => {
      await driver.call("hear", 915e6, 1);
      const hearing = driver.call("hear", 915e6, 700);
      await pause(driver);
      const resumedMs = systemClock.nowMs();
      const { blocks } = await hearing;
      expect(blocks.some(({ afterGap }) => afterGap)).toBe(true);
      expect(blocks.at(-1).endMs).toBeGreaterThan(resumedMs);
    };
    await Promise.all([...hangs, pauseSender(paused), ...pausedReceivers.map(pauseReceiver)]);
  });
});
