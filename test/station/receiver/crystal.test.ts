import { describe, expect, test } from "vitest";
import { planOf } from "../../../bench/support/link.js";
import { newLink, outcomes, SLOW_HACKRF } from "../support.js";

const SENDER = { ...SLOW_HACKRF, keepPhase: true };
const afterLock = (receiver) => new Set(outcomes(receiver, receiver.of("lock")[0].atMs));

describe("crystals 120 ppm apart, with no --ppm,", () => {
  test.each([
    ["retune", 60, "gmsk"],
    ["retune", -60, "fast3"],
    ["span", 60, "fast3"],
    ["span", -60, "gmsk"],
  ])("lock in %s mode with the sender at %d ppm in %s, and name the setting", async (tuning, ppm, mode) => {
    const link = newLink();
    link.baseStation({ ...SENDER, mode, crystalPpm: ppm, hostPpm: ppm });
    const receiver = link.receiver({ tuning, crystalPpm: -ppm, hostPpm: -ppm, startMs: 777 });
    await link.until(6000);
    expect(afterLock(receiver)).toEqual(new Set(["delivered"]));
    expect(receiver.of("lock")[0].ppm).toBeCloseTo(2 * ppm, 0);
    const message = expect.stringContaining(`--ppm ${-2 * ppm}.`);
    expect(receiver.of("crystal-offset")).toMatchObject([{ suggestedPpm: -2 * ppm, message }]);
  });

  test("do not make a primary user seem to be on the next channel", async () => {
    const link = newLink();
    link.air.addPrimaryUser({ centreHz: link.plan.centresHz[2] + 40e3, bandwidthHz: 100e3, snrDb: 10 });
    link.baseStation(SENDER);
    const receiver = link.receiver({ crystalPpm: -120, startMs: 777 });
    await link.until(11_000);
    const readings = receiver
      .of("slot")
      .slice(-16)
      .flatMap(({ sensed }) => sensed);
    expect(readings.filter(({ busy }) => busy).map(({ channel }) => channel)).toEqual([2, 2]);
    expect(readings.map(({ channel }) => channel)).toContain(3);
  });
});

test("at 2.4 GHz, where the error is more than a channel, the beacon says which channel it is", async () => {
  const link = newLink({
    plan: { ...planOf(4), centresHz: [0, 1, 2, 3].map((step) => 2440e6 + step * 250e3) },
  });
  link.baseStation({ ...SENDER, crystalPpm: 55 });
  const receiver = link.receiver({ model: "hackrf", ...SLOW_HACKRF, crystalPpm: -55, startMs: 777 });
  await link.until(6000);
  expect(afterLock(receiver)).toEqual(new Set(["delivered"]));
  expect(receiver.of("lock")[0].ppm).toBeCloseTo(110, 0);
});

test("the setting that is named allows for the one that was given", async () => {
  const link = newLink();
  link.baseStation(SENDER);
  const [wrong, right] = [30, 100].map((ppm) =>
    link.receiver({ tuning: "span", crystalPpm: 100, settings: { ppm } }),
  );
  await link.until(1000);
  expect(wrong.of("crystal-offset")).toMatchObject([{ suggestedPpm: 100 }]);
  expect([right.of("crystal-offset"), right.of("lock").length]).toEqual([[], 1]);
});

test("a base station with another crystal is found after a silence", async () => {
  const link = newLink({ plan: planOf(4) });
  link.baseStation({ ...SENDER, crystalPpm: 100, slots: 8 });
  link.baseStation({ ...SENDER, crystalPpm: -100, startMs: 2130 });
  const receiver = link.receiver({ tuning: "span" });
  await link.until(7000);
  expect(receiver.of("lock").map(({ ppm }) => Math.round(ppm))).toEqual([100, -100]);
});

test("beyond the search, a receiver that hears its base station says what to set", async () => {
  const link = newLink();
  link.baseStation(SENDER);
  const receiver = link.receiver({ tuning: "span", crystalPpm: 200 });
  await link.until(2000);
  expect(receiver.of("lock")).toEqual([]);
  const message = expect.stringContaining("--ppm 200");
  expect(receiver.of("bursts-unusable")).toMatchObject([{ cause: "off-channel", message }]);
});
