import { describe, expect, it } from "vitest";
import { scanSamples } from "./scan-samples.js";
import { Scene } from "../../bench/support/sensing-scene.js";

const RATE_HZ = 250e3;
const WIDE_HZ = 2.4e6;
const EIGHT = { offsetsHz: Array.from({ length: 8 }, (_, at) => (at - 3.5) * 250e3), widthHz: 250e3 };

const narrow = (ms, signals = [], options = {}) =>
  new Scene({ sampleRateHz: RATE_HZ, ...options }).render(ms, signals);
const tone = (snrDb, fromMs, untilMs) => ({ offsetHz: 30e3, snrDb, fromMs, untilMs });

/** Each interval holds its signal, and no more than 1.5 ms besides at each end. */
function expectSpans(intervals, spansMs) {
  expect(intervals).toHaveLength(spansMs.length);
  for (const [index, [fromMs, untilMs]] of spansMs.entries()) {
    expect(Math.abs(intervals[index].startS * 1e3 - (fromMs - 0.7))).toBeLessThan(0.8);
    expect(Math.abs(intervals[index].endS * 1e3 - (untilMs + 0.7))).toBeLessThan(0.8);
  }
}

describe("a capture as one channel", () => {
  it("finds nothing in noise, under a DC spike and roll-off", () => {
    expect(scanSamples(narrow(12_000, [], { dc: 0.3, rollOff: true }), RATE_HZ)).toEqual([]);
  });

  it.each([0, 10, 30])("places bursts of %s dB and tells their SNR", (snrDb) => {
    const intervals = scanSamples(narrow(500, [tone(snrDb, 100, 130), tone(snrDb, 300, 400)]), RATE_HZ);
    expectSpans(intervals, [
      [100, 130],
      [300, 400],
    ]);
    for (const interval of intervals) expect(interval.snrDb).toBeCloseTo(snrDb, 0);
  });

  it("keeps an interval whole from one batch to the next", () => {
    const samples = narrow(1000, [tone(5, 100, 900)]);
    expectSpans(scanSamples(samples, RATE_HZ, { lookAheadS: 0.2 }), [[100, 900]]);
  });

  it("does not take a train of pulses at 0 dB for the floor, though it never pauses", () => {
    const pulses = { offsetHz: 30e3, snrDb: 0, pulseMs: 0.5, periodMs: 3.5 };
    expectSpans(scanSamples(narrow(1000, [pulses]), RATE_HZ), [[0, 998]]);
  });

  it("joins pulses up to the merge gap, and no further", () => {
    const samples = narrow(300, [{ ...tone(10, 100, 150), pulseMs: 2, periodMs: 20 }]);
    expectSpans(scanSamples(samples, RATE_HZ), [
      [100, 102],
      [120, 122],
      [140, 142],
    ]);
    expectSpans(scanSamples(samples, RATE_HZ, { mergeGapMs: 20 }), [[100, 142]]);
  });

  it("takes a rise of 1.5 dB all over for the gain, and one of 3 dB for a signal", () => {
    const raised = (riseDb) =>
      narrow(600).map((value, at) => (at >= 100_000 && at < 200_000 ? value * 10 ** (riseDb / 20) : value));
    expect(scanSamples(raised(1.5), RATE_HZ).filter(({ startS, endS }) => endS - startS > 0.012)).toEqual([]);
    expectSpans(scanSamples(raised(3), RATE_HZ), [[200, 400]]);
  });

  it("finds a carrier at 0 dB that is on from end to end", () => {
    expectSpans(scanSamples(narrow(300, [tone(0)]), RATE_HZ), [[0, 299]]);
  });

  it("finds bursts among exact zeros, and nothing in zeros alone", () => {
    const burst = { ...tone(80, 100, 130), bandwidthHz: 100e3 };
    const samples = narrow(300, [burst], { noisePower: 1e-9, dc: 0 }).fill(0, 0, 50_000).fill(0, 65_000);
    expectSpans(scanSamples(samples, RATE_HZ), [[100, 130]]);
    expect(scanSamples(new Float32Array(100_000), RATE_HZ)).toEqual([]);
  });
});

it("tells channels apart: a steady user, and a strong burst beside a weak one", () => {
  const samples = new Scene({ sampleRateHz: WIDE_HZ, rollOff: true }).render(200, [
    { offsetHz: -625e3, snrDb: 3, bandwidthHz: 200e3 },
    { offsetHz: 125e3, snrDb: 30, bandwidthHz: 200e3, fromMs: 40, untilMs: 120 },
    { offsetHz: 375e3, snrDb: 0, fromMs: 80, untilMs: 160 },
  ]);
  const intervals = scanSamples(samples, WIDE_HZ, EIGHT).filter(({ startS, endS }) => endS - startS > 0.003);
  expect(intervals.map(({ frequencyHz }) => frequencyHz)).toEqual([-625e3, 125e3, 375e3]);
  expectSpans(intervals, [
    [0, 199],
    [40, 120],
    [80, 160],
  ]);
});

describe("a real front end", () => {
  const scaled = (samples, gainDbAt) => samples.map((value, at) => value * 10 ** (gainDbAt(at / 500) / 20));

  it("takes no run of constant samples for the floor or a signal, whatever its length and place", () => {
    for (let trial = 0; trial < 40; trial++) {
      const length = 2 * (300 + 397 * trial);
      const start = trial % 2 === 0 ? 0 : 70_000 - length;
      const samples = narrow(200, [tone(20, 150, 180)], { seed: trial, dc: 0.05 });
      const intervals = scanSamples(
        samples.fill([0, 0, -1, NaN, 0.3][trial % 5], start, start + length),
        RATE_HZ,
      );
      expect(intervals).toMatchObject([
        { startS: expect.closeTo(0.15, 2), endS: expect.closeTo(0.18, 2), snrDb: expect.closeTo(20, 0) },
      ]);
    }
  });

  it.each([
    ["falls by 10 dB", (ms) => (ms > 213 ? -10 : 0)],
    ["falls by 3 dB", (ms) => (ms > 207 ? -3 : 0)],
    ["falls in the burst", (ms) => (ms > 115 ? -15 : 0)],
    ["falls at the very end", (ms) => (ms > 965 ? -10 : 0)],
    ["falls and comes back", (ms) => (ms > 140 && ms < 555 ? -10 : 0)],
    ["falls and creeps back", (ms) => (ms > 140 ? Math.min(0, (ms - 800) / 60) : 0)],
  ])("finds the bursts and no more where the gain %s", (_, gainDbAt) => {
    const samples = scaled(narrow(1000, [tone(15, 100, 130), tone(5, 400, 430)], { dc: 0 }), gainDbAt);
    for (const lookAheadS of [5, 0.25]) {
      const falls = [];
      const intervals = scanSamples(samples, RATE_HZ, {
        lookAheadS,
        onGainFall: (fallDb) => falls.push(fallDb),
      });
      expectSpans(intervals, [
        [100, 130],
        [400, 430],
      ]);
      expect(intervals[1].snrDb).toBeCloseTo(5, 0);
      expect(falls).not.toEqual([]);
    }
  });

  it("takes a signal that ends for no fall of the gain", () => {
    const wide = { offsetHz: 0, snrDb: 10, bandwidthHz: 210e3, untilMs: 200 };
    expectSpans(scanSamples(narrow(500, [wide]), RATE_HZ, { onGainFall: expect.unreachable }), [[0, 200]]);
    const raised = scaled(narrow(500), (ms) => (ms < 200 ? 10 : 0));
    expectSpans(scanSamples(raised, RATE_HZ, { onGainFall: undefined }), [[0, 200]]);
  });

  it.each([0, 10])("reports bursts on top of a steady carrier of %s dB apart from it", (snrDb) => {
    const samples = narrow(1000, [{ offsetHz: -70e3, snrDb }, tone(12, 100, 130), tone(25, 480, 520)]);
    for (const lookAheadS of [5, 0.25]) {
      const intervals = scanSamples(samples, RATE_HZ, { lookAheadS });
      expectSpans(intervals, [
        [0, 999],
        [100, 130],
        [480, 520],
      ]);
      for (const [index, db] of [snrDb, 12, 25].entries())
        expect(Math.abs(intervals[index].snrDb - db)).toBeLessThan(1);
    }
  });
});
