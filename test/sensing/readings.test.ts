import { describe, expect, it } from "vitest";
import { toInt16, toInt8 } from "../../bench/support/sensing-scene.js";
import { bench, filling, OFFSET_HZ, TUNED_HZ, WIDE } from "./detector-bench.js";
import { scanSamples } from "./scan-samples.js";

const tone = (snrDb, times = {}) => ({ offsetHz: OFFSET_HZ + 20e3, snrDb, ...times });

describe("a survey of the other channels", () => {
  it("judges them after the verdict, without hold-off, and only in the passband", () => {
    const { scene, detector } = bench({ ...WIDE, holdOffMs: 1000 });
    const [own, other, rolledOff] = [-375e3, OFFSET_HZ, 1e6].map((offsetHz) => TUNED_HZ + offsetHz);
    const sense = (signals, ...channels) => {
      detector.begin(TUNED_HZ, ...channels);
      detector.push(scene.render(10, signals));
      return [detector.end(0), detector.survey()].map((readings) => readings.map(({ reason }) => reason));
    };
    expect(sense([tone(5)], [own], [other, rolledOff])).toEqual([["free"], ["energy", "out-of-band"]]);
    expect(sense([], [other], [own])).toEqual([["free"], ["free"]]);
    expect(sense([tone(5)], [other])).toEqual([["energy"], []]);
    expect(sense([], [own], [other])).toEqual([["free"], ["free"]]);
  });

  it.each([
    ["on throughout", [tone(10)], 1, 0],
    ["too weak to place", [tone(-8)], 1, 0],
    ["ending", [tone(3, { untilMs: 15 })], 0.25, 0],
    ["beginning", [tone(30, { fromMs: 30 })], 0.5, 1],
    ["keyed on and off", [tone(10, { fromMs: 12, untilMs: 43, pulseMs: 1, periodMs: 5 })], 0.52, 1],
    ["twice", [tone(10, { fromMs: 6, pulseMs: 6, periodMs: 30 })], 0.2, 2],
  ])("tells the activity of a signal that is %s", (_, signals, busyShare, starts) => {
    const { sense } = bench(WIDE);
    expect(sense(60).activity).toBeUndefined();
    expect(sense(60, signals).activity).toEqual({ busyShare: expect.closeTo(busyShare, 1), starts });
  });
});

it.each([
  [2, -4],
  [0.5, 1],
])("finds a user that began %s ms before the window's end at %s dB", (ms, snrDb) => {
  const { sense } = bench(WIDE);
  const found = Array.from({ length: 40 }, (_, trial) => {
    const windowMs = 30 + trial / 200;
    sense(windowMs);
    return sense(windowMs, [tone(snrDb, { fromMs: windowMs - ms })]).busy;
  });
  expect(found.filter(Boolean).length).toBeGreaterThanOrEqual(38);
});

it("senses where the signals are once it is told the crystal's error", () => {
  const { detector, busyShare } = bench(WIDE);
  const neighbour = filling(OFFSET_HZ - 250e3 + 110e3, 20);
  const user = { offsetHz: OFFSET_HZ + 100e3 + 110e3, snrDb: 0 };
  expect([busyShare(5, 10, [neighbour]), busyShare(5, 10, [user])]).toEqual([1, 0]);
  detector.correct(110e3);
  expect([busyShare(5, 10, [neighbour]), busyShare(5, 10, [user])]).toEqual([0, 1]);
});

it("gives a coarse spectrum of the window, at true frequencies", () => {
  const { detector, sense } = bench(WIDE);
  expect(detector.spectrum()).toBeUndefined();
  detector.correct(-62.5e3);
  sense(10, [{ offsetHz: 500e3, snrDb: 20 }]);
  const { lowHz, highHz, levelsDb } = detector.spectrum(64);
  const binHz = (highHz - lowHz) / levelsDb.length;
  const peak = levelsDb.indexOf(Math.max(...levelsDb));
  expect(levelsDb.length).toBeLessThanOrEqual(64);
  expect(Math.abs(lowHz + (peak + 0.5) * binHz - (TUNED_HZ + 562.5e3))).toBeLessThanOrEqual(binHz / 2);
  expect(levelsDb[3]).toBeCloseTo(-30 + 10 * Math.log10(binHz / 2.4e6), 0);
});

describe("16-bit samples", () => {
  const faint = { ...WIDE, noisePower: 1e-8, dc: 0 };

  it("show noise and signals that 8 bits lose", () => {
    const { scene, read } = bench(faint);
    expect(read(toInt8(scene.render(10)))[0].reason).toBe("frozen");
    expect(read(toInt16(scene.render(10)))).toMatchObject([
      { reason: "free", floorDb: expect.closeTo(-89.7, 0) },
    ]);
    expect(read(toInt16(scene.render(10, [tone(0)])))[0].reason).toBe("energy");
    const samples = toInt16(scene.render(100, [tone(10, { fromMs: 50, untilMs: 70 })]));
    expect(scanSamples(samples, 2.4e6, { offsetsHz: [OFFSET_HZ], widthHz: 250e3 })).toMatchObject([
      { startS: expect.closeTo(0.05, 2), snrDb: expect.closeTo(10, 0) },
    ]);
  });

  it("leave a channel free 600 kHz from a carrier that is 80 dB over its noise", () => {
    const { read, scene } = bench(faint);
    const sense = (...signals) => {
      const samples = scene.render(10, signals);
      for (let at = 0; at < samples.length; at++)
        samples[at] += 0.32 * Math.cos(-0.6 * (at >> 1) - ((at % 2) * Math.PI) / 2);
      return read(toInt16(samples))[0].busy;
    };
    expect([sense(), sense(), sense(), sense(tone(0))]).toEqual([false, false, false, true]);
  });

  it("are an overload when a 12-bit converter clips", () => {
    const { scene, read } = bench(WIDE);
    expect(read(toInt16(scene.render(10, [], 33)).map((value) => value & ~15))[0].reason).toBe("overload");
  });
});
