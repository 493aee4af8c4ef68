import { describe, expect, it } from "vitest";
import { snrDbForDetection } from "../../bench/support/sensing-closed-form.js";
import { toInt8 } from "../../bench/support/sensing-scene.js";
import { bench, filling, NARROW, OFFSET_HZ, TUNED_HZ, WIDE } from "./detector-bench.js";

describe.each([
  ["a wide capture", WIDE],
  ["a capture of one channel", NARROW],
])("in %s", (_, capture) => {
  const offsetHz = capture.offsetsHz[0];

  it.each([0.1, 0.02])("gives false alarms within a factor of 1.5 of %s", (falseAlarmRate) => {
    const share = bench({ ...capture, falseAlarmRate }).busyShare(Math.round(80 / falseAlarmRate), 4);
    expect(share).toBeGreaterThan(falseAlarmRate / 1.5);
    expect(share).toBeLessThan(falseAlarmRate * 1.5);
  });

  it("detects 90 % at a false-alarm rate of 0.1 within 1 dB of the closed form", () => {
    const { sense, busyShare } = bench({ ...capture, falseAlarmRate: 0.1 });
    const tone = { offsetHz: offsetHz + 40e3, snrDb: snrDbForDetection(0.9, 0.1, 5 * 250) + 1 };
    busyShare(100, 5);
    let detections = 0;
    for (let trial = 0; trial < 500; trial++) {
      busyShare(2, 5);
      if (sense(5, [tone]).busy) detections++;
    }
    expect(detections).toBeGreaterThanOrEqual(450);
  });

  it("keeps detecting such a signal when it stays", () => {
    const { busyShare } = bench({ ...capture, falseAlarmRate: 0.1 });
    const tone = { offsetHz: offsetHz + 40e3, snrDb: snrDbForDetection(0.9, 0.1, 5 * 250) + 1 };
    busyShare(100, 5);
    expect(busyShare(600, 5, [tone])).toBeGreaterThanOrEqual(0.9);
  });

  it("judges the very first window, under a DC spike and roll-off", () => {
    for (let seed = 1; seed <= 10; seed++) {
      const first = (signals) =>
        bench({ ...capture, seed, rollOff: true, dc: 0.2 }).sense(seed * 4 + 4, signals).busy;
      expect(first([])).toBe(false);
      expect(first([{ offsetHz: offsetHz + 30e3, snrDb: 0 }])).toBe(true);
      expect(first([{ offsetHz, snrDb: 15, bandwidthHz: 180e3 }])).toBe(true);
    }
  });

  it.each([-124e3, -60e3, 1e3, 124e3])("finds a narrow signal at -6 dB, %s Hz from the centre", (shiftHz) => {
    const { busyShare } = bench(capture);
    busyShare(10, 20);
    expect(busyShare(20, 20, [{ offsetHz: offsetHz + shiftHz, snrDb: -6 }])).toBe(1);
  });

  it("finds half-millisecond pulses at 0 dB with 9 ms gaps, from the start and for ever", () => {
    const { sense } = bench(capture);
    for (let window = 0; window < 100; window++) {
      const pulses = {
        offsetHz: offsetHz + 20e3,
        snrDb: 0,
        pulseMs: 0.5,
        periodMs: 9.5,
        fromMs: window * 0.09,
      };
      expect(sense(30, [pulses]).busy).toBe(true);
    }
  });

  it("finds a transmission at 0 dB that began a millisecond before the window's end", () => {
    const { sense } = bench(capture);
    for (let window = 0; window < 20; window++) {
      sense(30);
      expect(sense(30 + window / 100, [{ offsetHz: offsetHz + 9e3, snrDb: 0, fromMs: 29 }]).busy).toBe(true);
    }
  });

  it("never learns a weak user that comes and stays, and is free when it goes", () => {
    const { busyShare } = bench(capture);
    busyShare(40, 10);
    expect(busyShare(500, 10, [{ offsetHz: offsetHz + 50e3, snrDb: -8 }])).toBeGreaterThan(0.99);
    expect(busyShare(40, 10)).toBeLessThan(0.05);
  });

  it("never learns a signal wider than the capture as the floor", () => {
    const { busyShare } = bench(capture);
    busyShare(10, 5);
    expect(busyShare(400, 5, [], () => 3)).toBe(1);
    expect(busyShare(40, 5)).toBeLessThan(0.05);
  });

  it.each([6, -6])("follows a floor that drifts by %s dB, and stays sensitive", (driftDb) => {
    const { busyShare, sense } = bench(capture);
    expect(busyShare(600, 5, [], (window) => (driftDb * window) / 600)).toBeLessThan(0.02);
    expect(sense(5, [{ offsetHz: offsetHz + 50e3, snrDb: driftDb - 5 }], driftDb).busy).toBe(true);
  });

  it("learns an unsteady floor, and still finds a user at 0 dB", () => {
    const { busyShare } = bench({ ...capture, falseAlarmRate: 0.01 });
    // About 3.6 times the spread of white noise.
    const wobbleDb = (window) => 0.3 * (Math.sin(window * 1.3) + Math.sin(window * 2.9));
    busyShare(100, 10, [], wobbleDb);
    expect(busyShare(300, 10, [], wobbleDb)).toBeLessThan(0.03);
    expect(busyShare(30, 10, [filling(offsetHz, 0)], wobbleDb)).toBe(1);
  });

  it("works on a floor of half a step of the converter", () => {
    const { scene, read } = bench({ ...capture, noisePower: 2 * (0.5 / 128) ** 2 });
    for (let window = 0; window < 20; window++) {
      const signals = window % 2 ? [{ offsetHz: offsetHz + 30e3, snrDb: 0 }] : [];
      expect(read(toInt8(scene.render(20, signals)))[0].busy).toBe(window % 2 === 1);
    }
  });
});

describe("a user that was on before the start", () => {
  it("stays busy though it is steady, noise-like and fills the channel; its end is seen at once", () => {
    const { busyShare, sense } = bench({ ...WIDE, rollOff: true });
    expect(busyShare(300, 8, [filling(OFFSET_HZ, 0)])).toBe(1);
    expect(sense(8).busy).toBe(false);
  });

  it.each([
    [8e6, 8, 0],
    [10e6, 32, 3],
  ])(
    "is found in every channel at once (%s samples a second, %s channels, %s dB)",
    (sampleRateHz, count, snrDb) => {
      const offsetsHz = Array.from({ length: count }, (_, channel) => (channel - (count - 1) / 2) * 250e3);
      const { scene, read } = bench({ sampleRateHz, offsetsHz });
      const users = offsetsHz.map((offsetHz) => filling(offsetHz, snrDb));
      const busy = (signals) => read(scene.render(10, signals)).map((reading) => reading.busy);
      for (let window = 0; window < 10; window++) expect(busy(users)).not.toContain(false);
      expect(busy(users.toSpliced(2, 1))).toEqual(offsetsHz.map((_, channel) => channel !== 2));
      for (let window = 0; window < 4; window++) busy([]);
      expect(busy([])).not.toContain(true);
    },
  );

  it("is found when it returns, even if it was too weak to be told from ripple at first", () => {
    const { busyShare, sense } = bench(WIDE);
    const weak = filling(OFFSET_HZ, -7);
    busyShare(3, 70, [weak]);
    expect(sense(70).busy).toBe(false);
    expect(busyShare(5, 70, [weak])).toBe(1);
  });

  it("is found from other tunings when it is wider than the capture", () => {
    const { scene, read } = bench(WIDE);
    for (let window = 0; window < 300; window++) {
      read(scene.render(6));
      expect(read(scene.render(6, [], 4), { tunedHz: TUNED_HZ + 3e6 })[0].busy).toBe(true);
    }
  });

  it("is not imagined where another band has a higher floor", () => {
    const { scene, read } = bench(WIDE);
    read(scene.render(10));
    expect(read(scene.render(10, [], 20), { tunedHz: 433e6 })[0].busy).toBe(false);
  });
});

describe("a strong signal in the next channel", () => {
  it.each([
    ["filling it", filling(OFFSET_HZ + 250e3, 30)],
    ["on both sides", filling(OFFSET_HZ + 250e3, 25), filling(OFFSET_HZ - 250e3, 25)],
    ["just over the edge", { offsetHz: OFFSET_HZ - 135e3, snrDb: 30 }],
    ["for half of the window", { ...filling(OFFSET_HZ - 250e3, 20), bandwidthHz: 200e3, fromMs: 10 }],
  ])("leaves this one free, %s, and hides no user in it", (_, ...neighbours) => {
    const { busyShare } = bench(WIDE);
    expect(busyShare(20, 20, neighbours)).toBeLessThan(0.1);
    busyShare(20, 20);
    expect(busyShare(40, 20, neighbours)).toBeLessThan(0.1);
    for (const shiftHz of [-105e3, 0, 105e3]) {
      expect(busyShare(5, 20, [...neighbours, { offsetHz: OFFSET_HZ + shiftHz, snrDb: 0 }])).toBe(1);
    }
  });
});

describe("failing safe", () => {
  it("calls a window busy when its samples are too few, constant, repeated, broken or overloaded", () => {
    const { scene, read, detector } = bench(WIDE);
    const reason = (samples) => read(samples)[0].reason;
    expect(reason(new Int8Array(0))).toBe("no-samples");
    expect(reason(scene.render(1))).toBe("no-samples");
    expect(reason(new Int8Array(48000))).toBe("frozen");
    expect(reason(new Int8Array(48000).fill(-3))).toBe("frozen");
    expect(reason(scene.render(10).fill(0, 20000, 24000))).toBe("frozen");
    expect(reason(scene.render(10).fill(NaN, 5000, 5001))).toBe("frozen");
    expect(reason(toInt8(scene.render(10, [], 33)))).toBe("overload");
    const samples = toInt8(scene.render(10));
    expect(reason(samples)).toBe("free");
    expect(reason(samples)).toBe("frozen");
    expect(detector.end(0)).toMatchObject([{ busy: true, reason: "no-samples" }]);
  });

  it("calls a channel outside the capture busy", () => {
    const { scene, read } = bench({ ...WIDE, offsetsHz: [1.1e6, OFFSET_HZ] });
    expect(read(scene.render(10)).map(({ reason }) => reason)).toEqual(["out-of-band", "free"]);
  });

  it("holds each channel off by itself after a detection", () => {
    const { scene, read } = bench({ ...WIDE, offsetsHz: [OFFSET_HZ, -OFFSET_HZ], holdOffMs: 500 });
    const reasons = (nowMs, signals = []) =>
      read(scene.render(10, signals), { nowMs }).map(({ reason }) => reason);
    expect(reasons(0, [filling(OFFSET_HZ, 10)])).toEqual(["energy", "free"]);
    expect(reasons(499)).toEqual(["hold-off", "free"]);
    expect(reasons(500)).toEqual(["free", "free"]);
  });

  it("is not blinded by one window that is too quiet", () => {
    const { busyShare, sense } = bench(WIDE);
    busyShare(20, 10);
    sense(10, [], -10);
    expect(busyShare(20, 10)).toBe(0);
  });

  it("refuses a false-alarm rate that is no probability", () => {
    for (const falseAlarmRate of [0, 1, NaN])
      expect(() => bench({ ...WIDE, falseAlarmRate })).toThrow(/false-alarm/);
  });
});

it("reads the same whatever the blocks, and after a discarded window", () => {
  const [whole, pieces] = [bench(WIDE), bench(WIDE)];
  const samples = toInt8(whole.scene.render(10, [{ offsetHz: OFFSET_HZ, snrDb: 10 }]));
  pieces.detector.begin(TUNED_HZ, [TUNED_HZ]);
  pieces.detector.push(pieces.scene.render(7, [], -20));
  pieces.detector.begin(TUNED_HZ, [TUNED_HZ + OFFSET_HZ]);
  for (let at = 0, length = 2; at < samples.length; at += length, length += 34) {
    pieces.detector.push(samples.subarray(at, at + length));
  }
  const [reading] = whole.read(samples);
  expect(pieces.detector.end(0)).toEqual([reading]);
  // The channel holds 250/2400 of a noise power of -30 dB.
  expect(reading.floorDb).toBeCloseTo(-39.7, 0);
  expect(reading.energyDb - reading.floorDb).toBeCloseTo(10.4, 0);
});
