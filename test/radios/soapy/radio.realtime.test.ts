import { describe, expect, it } from "vitest";
import { radio as namedRadio } from "../../../src/index.js";
import { blocksFor, carrier, lacksSoapy, levelDb, now, sleep, soapyBench, until } from "./support.js";

async function calibrated(model, args?, options?) {
  const bench = soapyBench();
  const device = bench.addRadio(model, "one", args);
  const radio = await bench.open(device.address, options);
  await radio.listen(915e6);
  await radio.calibrate(915e6);
  return { ...bench, device, radio };
}

const lengthMs = ({ startMs, endMs }) => endMs - startMs;

describe.skipIf(lacksSoapy())("a SoapySDR radio", () => {
  it("takes every setting, and leaves its transmitter alone until it may radiate", async () => {
    const bench = soapyBench();
    const device = bench.addRadio("b200", "one");
    const radio = await bench.open(device.address, {
      ...{ soapyAntenna: "rx2", soapyTxAntenna: "TX/RX", soapyClock: "external", soapyBandwidthHz: 1.5e6 },
      ...{ soapyGain: { pga: 41 }, soapyTxGain: 30, ppm: 10, sampleRateHz: 3_001_000 },
    });
    await radio.listen(900e6);
    const last = (what) => device.noted(what).at(-1);
    expect(["rx-antenna", "tx-antenna", "clock", "rx-agc"].map(last)).toEqual([
      "RX2",
      "TX/RX",
      "external",
      "0",
    ]);
    expect(["rx-gain", "tx-gain", "rx-bandwidth", "rx-frequency"].map(last)).toEqual([
      "41",
      "30",
      "1500000",
      "899991000",
    ]);
    expect(radio.profile).toMatchObject({ sampleRateHz: 3e6, usableBandwidthHz: 1.5e6, sampleBits: 16 });
    expect(radio.profile).toMatchObject({
      fullDuplex: true,
      timedBursts: true,
      frequencyRangeHz: [70e6, 6e9],
    });

    await expect(radio.listen(9e9)).rejects.toMatchObject({ kind: "usage" });
    expect(radio.needsCalibration(900e6)).toBe(true);
    await expect(radio.transmit(carrier(radio, 5, 20, 900e6))).rejects.toThrow(/calibrate/);
    expect([device.noted("tx-frequency"), bench.air.transmitPeriods()]).toEqual([[], []]);

    await radio.calibrate(900e6);
    expect([950e6, 1010e6].map((hz) => radio.needsCalibration(hz))).toEqual([false, true]);
    await radio.listen(950e6);
    await radio.listen(1010e6);
    expect(device.noted("calibration")).toEqual(["899991000"]);
    expect(lengthMs(bench.air.transmitPeriods()[0])).toBeLessThan(radio.profile.calibrationMs);
  });

  it("checks the frequency against the device even where the profile was only assumed", async () => {
    const bench = soapyBench();
    const device = bench.addRadio("b200", "one");
    const radio = namedRadio(device.address, { ppm: 100 });
    await radio.open();
    await expect(radio.listen(70e6)).rejects.toThrow(/cannot tune to 69.99.*Use 70/);
    await radio.listen(71e6);
    await radio.close();
    await expect(namedRadio(device.address, { sampleRateHz: 3_001_000 }).open()).rejects.toThrow(
      /runs at 3000000/,
    );
  });

  it("starts bursts by its own clock, which is 40 ppm off, and never starts one late", async () => {
    const { radio, air, device } = await calibrated("b200", "ppm=40");
    const wantedMs = [];
    for (let count = 0; count < 8; count++) {
      await blocksFor(radio, 120);
      const burst = carrier(radio, 10, 30);
      if ((await radio.transmit(burst)).outcome === "sent") wantedMs.push(burst.startMs);
    }
    expect(wantedMs.length).toBeGreaterThanOrEqual(6);
    const emissions = air.emissions().filter((emission) => lengthMs(emission) > 9.99);
    expect(emissions).toHaveLength(wantedMs.length);
    for (const [index, { startMs }] of emissions.entries())
      expect(Math.abs(startMs - wantedMs[index])).toBeLessThan(0.05);

    const countBefore = air.emissionCount;
    expect(await radio.transmit(carrier(radio, 10, -1))).toEqual({ outcome: "late" });
    device.set("late");
    await expect
      .poll(
        async () => (await radio.transmit(carrier(radio, 10, 30))).outcome === "late" && !device.has("late"),
      )
      .toBe(true);
    expect(air.emissionCount).toBe(countBefore);
    // Its stream was started for the trial of each opening, and never since.
    expect(device.noted("rx-stream").filter((state) => state === "on")).toHaveLength(2);
  });

  it.each(["b200", "pluto"])("%s: reports a hole in a burst, and sends the next one whole", async (model) => {
    const { radio, air, device } = await calibrated(model);
    const outcomeOf = async () =>
      (await radio.transmit({ ...carrier(radio, 50, 30), latestStartMs: now() + 60 })).outcome;
    device.set("underflow");
    await expect.poll(outcomeOf).toBe("underrun");
    await expect.poll(outcomeOf).toBe("sent");
    expect(lengthMs(air.emissions().at(-1))).toBeCloseTo(50, 1);
    expect(device.isTransmitting()).toBe(false);
  });

  it.each(["b200", "pluto"])(
    "%s: gives no stale sample after a retune, and marks an overflow",
    async (model) => {
      const bench = soapyBench();
      const device = bench.addRadio(model, "one");
      bench.air.addPrimaryUser({ centreHz: 915.2e6, snrDb: 40, waveform: "tone" });
      const radio = await bench.open(device.address);
      await radio.listen(915e6);
      const [loud] = await blocksFor(radio, 100);
      // A 12-bit radio's samples are as loud as a 16-bit one's.
      expect(levelDb(loud.samples)).toBeCloseTo(model === "b200" ? -11.2 : -12.2, 0);
      await sleep(20);
      await radio.listen(925e6);
      const [first] = await blocksFor(radio, 100);
      expect(first.afterGap).toBe(false);
      expect(levelDb(first.samples.subarray(0, 200))).toBeLessThan(-35);

      device.set("overflow");
      const blocks = await blocksFor(radio, 600);
      expect(blocks.some(({ afterGap }) => afterGap)).toBe(true);
      expect(await radio.stopListening()).toEqual({ intact: false });
      for (const { endMs, readMs } of blocks) expect(endMs).toBeLessThan(readMs + 0.1);
      expect(Math.min(...blocks.slice(-20).map(({ endMs, readMs }) => readMs - endMs))).toBeLessThan(5);
    },
  );

  it("stops trusting stamps that run fast, and times its bursts itself", async () => {
    const { radio, air, warnings } = await calibrated("b200", "stamps=fast");
    expect(warnings).toEqual([
      expect.stringMatching(/claims to keep time, but its times do not agree with its count/),
    ]);
    expect(radio.profile.timedBursts).toBe(false);
    for (const { endMs, readMs } of await blocksFor(radio, 100)) expect(endMs).toBeLessThan(readMs + 0.1);
    let burst;
    await expect
      .poll(async () => (await radio.transmit((burst = carrier(radio, 10, 30)))).outcome)
      .toBe("sent");
    expect(Math.abs(air.emissions().at(-1).startMs - burst.startMs - 2.5)).toBeLessThan(3.5);
  });

  it("sends a stream in pieces without a gap, and is off as soon as it is closed", async () => {
    const { radio, air, device } = await calibrated("pluto");
    const burst = carrier(radio, 100, 50);
    let startedMs;
    const pieces = (function* () {
      for (;;) yield burst.samples;
    })();
    const sending = radio.transmit({
      ...burst,
      latestStartMs: now() + 500,
      rest: pieces,
      onStart: (ms) => (startedMs = ms),
    });
    const outcome = sending.catch((error) => error.message);
    await until(() => now() > startedMs + 1200);
    expect(device.isTransmitting()).toBe(true);
    await radio.close();
    expect([await outcome, device.isTransmitting()]).toEqual(["The radio is closed.", false]);
    expect(air.emissions().map((emission) => lengthMs(emission) > 1190)).toEqual([true]);
  });
});

describe.skipIf(lacksSoapy())("Debian's HackRF module", () => {
  it.each(["2022.09.1", "2026.01.3"])(
    "sends a short burst whole and on time with firmware %s",
    async (firmware) => {
      const bench = soapyBench({ devices: [{ model: "hackrf", firmware }] });
      const [device] = bench.devices;
      const radio = await bench.open("soapy:driver=hackrf", { soapyGain: { AMP: 14 }, biasTee: true });
      await expect(radio.listen(9e9)).rejects.toMatchObject({ kind: "usage" });
      let burst;
      const cycle = async () => {
        await radio.listen(915e6);
        await blocksFor(radio, 40);
        expect(device.state()).toMatchObject({ mode: "receive", amplifier: true, biasTee: true });
        await radio.stopListening();
        return (await radio.transmit((burst = carrier(radio, 7, 100)))).outcome;
      };
      for (let count = 0; count < 2; count++) await expect.poll(cycle, { timeout: 5000 }).toBe("sent");

      const emission = bench.air.emissions().at(-1);
      expect(lengthMs(emission)).toBeCloseTo(7, 1);
      expect(Math.abs(emission.startMs - burst.startMs - 2.5)).toBeLessThan(4);
      // The amplifier that was on for listening would add 11 dB.
      expect(emission.snrDb).toBeCloseTo(15, 0);
      expect(device.state()).toMatchObject({ mode: "off", lostTailBytes: 0 });
      expect(lengthMs(bench.air.transmitPeriods().at(-1))).toBeLessThan(7 + radio.profile.keyingMs + 5);
    },
  );

  it.each([
    ["a tuning, at which it crashes", 16, "hung", /crashed \(SIGSEGV\).*transmitter has been turned off/],
    ["the start, which it only logs", 1, "radio", /hackrf_start_tx/],
  ])("sends nothing if the radio refuses %s", async (_, onlyRequest, kind, message) => {
    const bench = soapyBench({ devices: [{ model: "hackrf" }] });
    const radio = await bench.open("soapy:driver=hackrf");
    bench.devices[0].setFaults({ onlyRequest, failControls: 1 });
    const error = { kind, message: expect.stringMatching(message) };
    await expect(radio.transmit(carrier(radio, 7, 300))).rejects.toMatchObject(error);
    expect(bench.air.transmitPeriods()).toEqual([]);
  });
});
