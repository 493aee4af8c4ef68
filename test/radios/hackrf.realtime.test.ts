import { describe, expect, it } from "vitest";
import { lacksUsbBench, until } from "../support/usb-bench.js";
import { failure, levelRangeDb, openRig, rig, startDriver } from "./remote-driver.js";

/** A busy machine spoils some turns, and none is spoilt in the other direction. */
const lowerQuartile = (values) => values.toSorted((low, high) => low - high)[Math.floor(values.length / 4)];

async function turns(driver, count, options) {
  const results = [];
  while (results.length < count) results.push(await driver.call("turn", options));
  return results;
}

describe.skipIf(lacksUsbBench())("a HackRF", () => {
  it.each(["2026.01.1", "2026.01.2", "2026.01.3"])(
    "Pro on firmware %s sends where it listened",
    async (firmware) => {
      const { air, driver } = await openRig("hackrf-pro", { device: { firmware } });
      const centresHz = [914.5e6, 914.5e6, 914_500_001, 868.3e6, 925e6];
      for (const centreHz of centresHz) await driver.call("turn", { centreHz, listenMs: 20 });
      expect(air.transmitPeriods().map(({ centreHz }) => centreHz)).toEqual(
        centresHz.map((hz) => expect.closeTo(hz, -1)),
      );
    },
  );

  it("hears up to a few milliseconds before its burst, however long the listen", async () => {
    const { air, driver } = await openRig("hackrf");
    for (const listenMs of [33, 41, 47]) {
      const results = await turns(driver, 8, { listenMs });
      const onAirMs = ({ startMs }) => air.emissions().find((each) => each.startMs >= startMs).startMs;
      expect(lowerQuartile(results.map((each) => onAirMs(each) - each.newestMs))).toBeLessThan(8);
    }
  });

  it("with a PortaPack is measured, keyed early, and sends whole and on time", async () => {
    const { air, device, driver } = await rig("hackrf", { device: { startDelayMs: 18 } });
    const profile = await driver.call("askProfile");
    expect(Math.abs(profile.startDelayMs - 18)).toBeLessThanOrEqual(2);
    expect(profile.turnaroundMs).toBe(4 + profile.startDelayMs);
    expect(profile.keyingMs).toBeGreaterThan(20);

    await driver.call("open");
    const results = await turns(driver, 8, { listenMs: 60, turnMs: profile.turnaroundMs });
    const emissions = air.emissions();
    expect(results.map(({ outcome }) => outcome)).toEqual(emissions.map(() => "sent"));
    expect(
      Math.abs(lowerQuartile(results.map(({ startMs }, turn) => emissions[turn].startMs - startMs))),
    ).toBeLessThan(3);
    expect(
      lowerQuartile(results.map(({ startedMs }, turn) => Math.abs(emissions[turn].startMs - startedMs))),
    ).toBeLessThan(3);
    expect(device.state().lostTailBytes).toBe(0);
    // This driver was made without the measured profile.
    expect(driver.messagesOf("warning")).toEqual([expect.stringMatching(/PortaPack.*--start-delay \d+ms/)]);
  });

  it("is given no start delay without one, or when it is absent", async () => {
    const { device, driver } = await rig("hackrf");
    expect(await driver.call("askProfile")).toMatchObject({ startDelayMs: 0, turnaroundMs: 4 });
    device.unplug();
    expect(await driver.call("askProfile")).toMatchObject({ startDelayMs: 0, turnaroundMs: 4 });
  });

  it("ends long bursts at 2 Msps although the library gives the flush only 100 ms", async () => {
    const options = { device: { faults: { flushTimeoutMs: 100 } }, settings: { sampleRateHz: 2e6 } };
    const { device, driver } = await openRig("hackrf", options);
    for (const durationMs of [60, 130, 220])
      expect((await driver.call("send", { durationMs })).startedMs).toBeGreaterThan(0);
    expect(device.state()).toMatchObject({ mode: "off", lostTailBytes: 0 });
  });

  it("keeps a signal from beyond its band out of it, with the filter that the plan needs", async () => {
    const riseDb = async (needs) => {
      const { air, device, driver } = await openRig("hackrf", {
        needs,
        device: { faults: { aliases: true } },
      });
      const quiet = levelRangeDb(await driver.call("hear", 915e6, 10));
      await driver.call("stopListening");
      air.addPrimaryUser({ centreHz: 920e6, waveform: "tone", snrDb: 35 });
      const loud = levelRangeDb(await driver.call("hear", 915e6, 10));
      await driver.call("close");
      return [device.state().filterHz, loud.lowestDb - quiet.lowestDb];
    };
    const [wideHz, wideDb] = await riseDb({});
    const [narrowHz, narrowDb] = await riseDb({
      channels: { centresHz: [915.375e6], widthHz: 250e3 },
      bandwidthHz: 500e3,
    });
    expect([wideHz, narrowHz]).toEqual([7e6, 1.75e6]);
    expect(wideDb).toBeGreaterThan(3);
    expect(narrowDb).toBeLessThan(1.5);
  });

  it("streams for as long as it is given pieces, in one emission, and then sends bursts again", async () => {
    const { air, device, driver } = await openRig("hackrf", { settings: { sampleRateHz: 2e6 } });
    const { outcome, startedMs, starts } = await driver.call("stream", 100);
    const emissions = air.emissions();
    const signalMs = emissions.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
    expect(signalMs).toBeGreaterThanOrEqual(1000);
    expect(signalMs).toBeLessThan(1030);
    expect(emissions.length === 1).toBe(outcome === "sent");
    expect(starts).toEqual([{ startedMs, toldMs: expect.toSatisfy((ms) => ms < startedMs + 500) }]);
    expect(device.state()).toMatchObject({ mode: "off", lostTailBytes: 0 });
    expect(await driver.call("turn", { listenMs: 100 })).toMatchObject({ outcome: "sent" });
  });

  it("keeps a stream's time through a hole, and leaves the air when the stream fails or is closed", async () => {
    const { air, device, driver } = await openRig("hackrf", { settings: { sampleRateHz: 2e6 } });
    expect(await driver.call("stream", 130, { slowPiece: 45 })).toMatchObject({ outcome: "underrun" });
    const [{ startMs, endMs }] = air.transmitPeriods();
    expect(endMs - startMs).toBeLessThan(1500);

    await expect(driver.call("stream", 1e9, { badPiece: 45 })).rejects.toThrow("no more");
    expect(device.state().mode).toBe("off");

    const streaming = expect(driver.call("stream", 1e9)).rejects.toMatchObject(failure("radio", /closed/));
    await until(() => device.state().mode === "transmit");
    await driver.call("close");
    await streaming;
    expect(device.state().mode).toBe("off");
  });

  it("is refused by an old libhackrf, with the way to a newer one", async () => {
    const { bench } = await rig("hackrf");
    bench.bus.useOldLibhackrf();
    const driver = startDriver(bench, { kind: "hackrf" }, { env: bench.bus.environment() });
    await expect(driver.call("open")).rejects.toMatchObject(failure("setup", /too old.*git clone.*cmake/));
  });
});
