import { describe, expect, test } from "vitest";
import { planOf } from "../../../bench/support/link.js";
import { talker } from "../../../bench/support/neighbours.js";
import { bandPlan } from "../../../src/index.js";
import { describeMismatch, planFingerprint } from "../../../src/protocol/fingerprint.js";
import { newLink, SLOW_DONGLE, SLOW_HACKRF } from "../support.js";

describe("the I/Q image", () => {
  const imagesHz = (link) => link.air.emissions().map(({ centreHz, signalHz }) => 2 * centreHz - signalHz);

  test.each([
    ["865M:868M:250k", 865e6, 868e6],
    ["924.5M:927.5M:500k", 902e6, 928e6],
    ["914M:914.5M:250k", 914e6, 914.5e6],
  ])("of %s stays inside the permitted band", async (channels, lowHz, highHz) => {
    const link = newLink({ plan: bandPlan(channels) });
    const baseStation = link.baseStation({ limits: { permittedBands: [{ lowHz, highHz }] }, slots: 24 });
    await baseStation.start();
    expect(imagesHz(link)).toHaveLength(24);
    expect(imagesHz(link).filter((hz) => hz - 100e3 < lowHz || hz + 100e3 > highHz)).toEqual([]);
    expect(baseStation.of("warning")).toEqual([]);
  });

  test("is warned of where no tuning can keep it there, and the bursts still go", async () => {
    const link = newLink({ plan: planOf(1) });
    const limits = { permittedBands: [{ lowHz: 914e6, highHz: 914.25e6 }] };
    const baseStation = link.baseStation({ ...SLOW_HACKRF, limits, slots: 2 });
    await baseStation.start();
    expect(link.air.emissionCount).toBe(2);
    expect(baseStation.of("warning")[0].message).toMatch(/image.*channel 0 at 914\.375 MHz/);
  });
});

describe("modes", () => {
  test.each([
    ["fast5", 45_000],
    ["gmsk", 800],
  ])("%s crosses 2 MHz channels from a HackRF to a dongle", async (mode, leastBytes) => {
    const link = newLink({ plan: bandPlan("906M:922M:2M") });
    talker(link, 60_000, { mode, crystalPpm: 15, repeatMs: 0, settings: { txGainDb: 9 } });
    const receiver = link.receiver({ crystalPpm: -15 });
    await link.until(10_000, () => receiver.of("lock").length > 0);
    const lockMs = link.clock.nowMs();
    await link.until(lockMs + 1000);
    const deliveries = receiver.of("delivered").filter(({ atMs }) => atMs > lockMs);
    expect(deliveries).toHaveLength(5);
    for (const { delivery } of deliveries) expect(delivery.payloadBytes).toBeGreaterThan(leastBytes);
  });

  test("one that cannot be carried is refused with one that can", () => {
    const refusalOf = (options) => {
      try {
        newLink().baseStation(options);
      } catch ({ message }) {
        return message;
      }
    };
    for (const options of [
      { mode: "fast1", plan: bandPlan("900M:912M:12M"), sampleRateHz: 20e6 },
      { mode: "gmsk", plan: bandPlan("906M:922M:2M"), limits: { maxDwellMs: 13 } },
    ]) {
      const [, mode] = /--mode (\w+) would work/.exec(refusalOf(options));
      expect(refusalOf({ ...options, mode })).toBeUndefined();
    }
  });
});

describe("the burst's start", () => {
  const early = { ...planOf(), burstStartMs: 65 };

  test("makes bursts longer by as much as it is earlier, and a dongle keeps up", async () => {
    const link = newLink({ plan: early });
    talker(link, 2000, { repeatMs: 0 });
    const receiver = link.receiver();
    await link.until(10_000, () => receiver.of("lock").length > 0);
    const lockMs = link.clock.nowMs();
    await link.until(lockMs + 2000);
    expect(receiver.of("delivered").filter(({ atMs }) => atMs > lockMs)).toHaveLength(10);
    const { startMs, endMs } = link.air.emissions().at(-2);
    expect(endMs - startMs).toBeCloseTo(125, 0);
  });

  test("is named by a receiver that has another", async () => {
    const link = newLink({ plan: { ...planOf(1), burstStartMs: 120 } });
    link.baseStation(SLOW_HACKRF);
    const receiver = link.receiver({ ...SLOW_DONGLE, plan: planOf(1) });
    await link.until(1000);
    expect(receiver.of("plan-mismatch")[0].message).toContain("--burst-start is 120 ms and ours is 80 ms");
    expect(describeMismatch(early, planFingerprint(planOf()))).toMatch(/no --burst-start.*65 ms/);
    expect(describeMismatch(early, planFingerprint({ ...early, slotMs: 300 }))).toMatch(/slot length/);
  });

  test("leaves the released fingerprint alone at its default", () => {
    expect(planFingerprint({ ...planOf(), burstStartMs: 80 })).toBe(planFingerprint(planOf()));
  });

  test("is refused where the radio cannot keep up, with the range that works", () => {
    const link = newLink();
    const receiverAt = (burstStartMs) => () => link.receiver({ plan: { ...planOf(), burstStartMs } });
    expect(receiverAt(62)).toThrow(/--burst-start 63ms to/);
    expect(receiverAt(63)).not.toThrow();
    expect(() => link.baseStation({ plan: { ...planOf(), burstStartMs: 188 } })).toThrow(/to 181ms/);
  });
});

describe("what a radio offers", () => {
  /** A mock HackRF that says more of itself, and does what `own` adds. */
  function radioWith(link, profile, own = () => ({})) {
    const radio = link.air.radio({ model: "hackrf" });
    const calls = ["open", "listen", "read", "stopListening", "transmit", "close"];
    const passed = Object.fromEntries(calls.map((name) => [name, (...args) => radio[name](...args)]));
    return { ...passed, ...own(radio), profile: { ...radio.profile, ...profile } };
  }

  test("one that retunes slowly is held still, unless that puts an image out of band", async () => {
    const tuningCount = async (highHz) => {
      const link = newLink({ plan: planOf(5) });
      const limits = { permittedBands: [{ lowHz: 914e6, highHz }] };
      await link
        .baseStation({ radio: radioWith(link, { prefersSpan: true }), limits: highHz && limits, slots: 10 })
        .start();
      return new Set(link.air.emissions().map(({ centreHz }) => centreHz)).size;
    };
    expect(await tuningCount()).toBe(1);
    expect(await tuningCount(915.25e6)).toBeGreaterThan(1);
  });

  test("calibration waits for permission and a free channel, and is charged as a transmission", async () => {
    const calibrationsMs = async (options) => {
      const link = newLink({ plan: planOf(1) });
      link.air.addPrimaryUser({ centreHz: link.plan.centresHz[0], endMs: 1000 });
      const timesMs = [];
      const radio = radioWith(link, { calibrationMs: 100 }, () => ({
        needsCalibration: () => timesMs.length === 0,
        calibrate: async () => void timesMs.push(link.clock.nowMs()),
      }));
      await link.baseStation({ radio, slots: 15, ...options }).start();
      return { timesMs, firstBurstMs: link.air.emissions()[0]?.startMs };
    };
    const { timesMs, firstBurstMs } = await calibrationsMs({ limits: { channelOffMs: 1000 } });
    expect(timesMs).toEqual([expect.toSatisfy((timeMs) => timeMs > 1000)]);
    expect(firstBurstMs).toBeGreaterThan(timesMs[0] + 1100);
    expect((await calibrationsMs({ transmit: false })).timesMs).toEqual([]);
    await expect(calibrationsMs({ limits: { maxDwellMs: 50 } })).rejects.toThrow(/calibrates/);
  });
});
