import { describe, expect, test } from "vitest";
import { seededRandom } from "../../src/runtime/random.js";
import { evaluate } from "../../src/simulate/evaluation.js";
import { Mean, proportionInterval } from "../../src/simulate/mean.js";
import { ProgressBar } from "../../src/simulate/progress.js";
import { PROTOCOLS } from "../../src/simulate/protocols.js";
import { simulate } from "../../src/simulate/simulate.js";
import { Traffic } from "../../src/simulate/traffic.js";

const LENGTHS = { 0: [0, 5], 25: [5, 15], 50: [5, 5], 75: [15, 5] };

function run(protocol, channelCount, puPercent, more = {}) {
  const [busySlots, idleSlots] = LENGTHS[puPercent];
  const traffic = { puCount: channelCount, busySlots, idleSlots, hiddenRate: 0, lossRate: 0 };
  return simulate(PROTOCOLS[protocol], {
    channelCount,
    fit: "pad",
    ...traffic,
    slots: 200,
    pairs: 2000,
    seed: 1,
    ...more,
  });
}

function expectNear(value, reference, share) {
  expect(Math.abs(value - reference)).toBeLessThanOrEqual(share * reference);
}

// The reference figures come from a separate simulation of the same model.
test.each([
  [4, 75, 33.6, 0.29, 0.174],
  [8, 0, 44.9, 0, 0.865],
  [8, 25, 49.0, 0.008, 0.631],
  [8, 50, 57.8, 0.045, 0.389],
  [8, 75, 77.1, 0.14, 0.161],
  [16, 0, 92.7, 0, 0.706],
  [16, 75, 175.3, 0.087, 0.098],
])("paper matches the reference at N = %d, PU %d %%", (channelCount, puPercent, lock, wrongLocks, rho) => {
  const result = run("paper", channelCount, puPercent);
  expectNear(result.lockMean, lock, 0.15);
  expectNear(result.rho, rho, 0.15);
  expectNear(result.wrongLockRate, wrongLocks, wrongLocks < 0.01 ? 0.9 : 0.3);
});

test.each([
  [8, 0, 7],
  [8, 50, 12],
  [8, 75, 19],
  [16, 75, 29],
])("adaptive at N = %d, PU %d %% locks within %d slots on average", (channelCount, puPercent, slots) => {
  const result = run("adaptive", channelCount, puPercent, { slots: 1 });
  expect(result.lockMean).toBeLessThan(slots);
  expect(result.noLockRate).toBe(0);
});

test("adaptive never locks wrongly in 100,000 pairs, padded N included", () => {
  for (const channelCount of [1, 2, 3, 4, 6, 7, 8, 10, 11, 13]) {
    const result = run("adaptive", channelCount, 50, {
      slots: 1,
      pairs: 10_000,
      hiddenRate: 0.3,
      lossRate: 0.1,
    });
    expect(result).toMatchObject({ wrongLockRate: 0, noLockRate: 0 });
  }
});

test.each(["rch", "css", "ach"])("%s sits at (1 - PU) / N and never locks", (protocol) => {
  for (const [channelCount, puPercent] of [
    [8, 0],
    [8, 75],
    [5, 50],
  ]) {
    const result = run(protocol, channelCount, puPercent, { pairs: 1000 });
    expectNear(result.rho, (1 - puPercent / 100) / channelCount, 0.06);
    expect(result.lockMean).toBeNull();
  }
});

test("hidden users slow the lock, and lost bursts lower ρ", () => {
  const plain = run("adaptive", 8, 50, { pairs: 500 });
  expect(run("adaptive", 8, 50, { pairs: 500, hiddenRate: 1 }).lockMean).toBeGreaterThan(
    1.3 * plain.lockMean,
  );
  expectNear(run("adaptive", 8, 50, { pairs: 500, lossRate: 0.2 }).rho, 0.8 * plain.rho, 0.04);
});

test("a seed fixes the result, and a short run does not shorten the lock time", () => {
  const result = run("paper", 8, 75, { pairs: 100 });
  expect(run("paper", 8, 75, { pairs: 100 })).toEqual(result);
  expect(run("paper", 8, 75, { pairs: 100, seed: 2 }).rho).not.toBe(result.rho);
  expect(run("paper", 8, 75, { pairs: 100, slots: 5 }).lockMean).toBe(result.lockMean);
});

test("a band that is always busy gives no means, and says why", () => {
  const result = run("adaptive", 4, 50, { idleSlots: 0, pairs: 3 });
  expect(result).toMatchObject({
    rho: 0,
    firstDeliveryMean: null,
    lockMean: null,
    noDeliveryRate: 1,
    noLockRate: 1,
  });
});

test.each([0, 7, 100])("traffic holds X / N × b / (b + l) of the band in slot %d", (slot) => {
  const model = { channelCount: 8, puCount: 4, busySlots: 15, idleSlots: 5, hiddenRate: 0 };
  const share = new Mean();
  for (let pair = 0; pair < 4000; pair++) {
    const traffic = new Traffic(model, seededRandom(5, pair));
    for (let channel = 0; channel < 8; channel++) share.add(Number(traffic.isBusy(channel, slot)));
  }
  expectNear(share.value, 0.375, 0.02);
});

test("the evaluation's curves agree with its means", () => {
  const runs = evaluate({ channelCount: 4, pairs: 20, seed: 1 });
  expect(runs).toHaveLength(20);
  for (const { rho, rhoByTime, latencies } of runs) {
    expect(rhoByTime.at(-1)).toBeCloseTo(rho, 10);
    expect(latencies.at(-1)).toBeGreaterThanOrEqual(1 / rho - 1e-9);
  }
});

describe("confidence intervals", () => {
  test("of a mean", () => {
    const mean = new Mean();
    for (const value of [2, 4, 4, 4, 5, 5, 7, 9]) mean.add(value);
    expect(mean.interval.map((end) => end.toFixed(3))).toEqual(["3.518", "6.482"]);
  });

  test("of a proportion", () => {
    expect(proportionInterval(10, 100).map((end) => end.toFixed(4))).toEqual(["0.0552", "0.1744"]);
    expect(proportionInterval(0, 1000).map((end) => end.toFixed(4))).toEqual(["0.0000", "0.0038"]);
  });
});

test.each([true, false])("the progress bar draws only on a terminal (%s)", async (isTTY) => {
  let written = "";
  const bar = new ProgressBar(2, { isTTY, write: (text) => (written += text) });
  await new Promise((resolve) => setTimeout(resolve, 120));
  bar.advance();
  bar.clear();
  expect(written).toMatch(isTTY ? /^\r\[#{15}-{15}\] 50 %.*\r.\[K$/ : /^$/);
});
