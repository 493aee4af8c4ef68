import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { driveThroughTown } from "../../../bench/support/fading-link.js";
import { planOf } from "../../../bench/support/link.js";
import { newLink, outcomes, SLOW_DONGLE, SLOW_HACKRF } from "../support.js";

/** Sends `NAME 0`, `NAME 1` and so on, a line a slot. */
function talker(link, name, options) {
  let count = 0;
  const onEvent = ({ event }) =>
    event === "slot" && void sender.station.sendLine(`${name} ${count++}`).catch(() => {});
  const sender = link.baseStation({ ...SLOW_HACKRF, keepPhase: true, repeatMs: 0, onEvent, ...options });
  return sender;
}

describe("two runs of one network", () => {
  test.each([
    ["retune", 1130],
    ["retune", 2570],
    ["span", 670],
  ])("in %s mode, %d ms apart, give one's lines and one warning", async (tuning, startMs) => {
    const link = newLink({ plan: planOf(4) });
    talker(link, "a");
    talker(link, "b", { startMs });
    const receiver = link.receiver({ tuning, ...(tuning === "retune" && SLOW_DONGLE) });
    await link.until(16_000);
    const lines = receiver.messages.slice(2);
    expect(new Set(lines.map((line) => line[0])).size).toBe(1);
    expect(lines.length).toBeGreaterThan(40);
    expect([receiver.of("lock").length, receiver.of("unlock").length]).toEqual([1, 0]);
    expect(receiver.of("two-base-stations")).toHaveLength(1);
    expect(receiver.of("messages-lost").reduce((sum, { count }) => sum + count, 0)).toBeLessThan(15);
  });

  test("when the one that is followed ends, the other takes over", async () => {
    const link = newLink({ plan: planOf(4) });
    talker(link, "a", { slots: 30 });
    talker(link, "b", { startMs: 1070 });
    const receiver = link.receiver({ tuning: "span" });
    await link.until(17_000);
    expect(receiver.messages.map((line) => line[0]).join("")).toMatch(/^a{20,}b{5,}$/);
  });

  test.each([2, 12])("a restart that sends %d bursts loses no line, and is not called two", async (slots) => {
    const link = newLink({ plan: planOf(4) });
    talker(link, "a", { slots: 10 });
    talker(link, "b", { startMs: 2870, slots });
    const receiver = link.receiver({ tuning: "span" });
    await link.until(6500);
    expect(receiver.messages.filter((line) => line[0] === "b")).toHaveLength(slots - 1);
    expect(receiver.of("two-base-stations")).toEqual([]);
  });
});

describe("a receiver too weak for the mode", () => {
  const WEAK = { tuning: "span", pathLossDb: 8 };

  test("keeps its lock by the beacons, and names a mode that then works", async () => {
    const link = newLink();
    talker(link, "a", { mode: "fast8", slots: 12 });
    const receiver = link.receiver(WEAK);
    await link.until(2300);
    expect([receiver.of("lock").length, receiver.messages]).toEqual([1, []]);
    expect(receiver.of("missed").at(-1).delivery).toMatchObject({ mode: "fast8", bodyLost: true });
    const [{ readableMode, message }, ...others] = receiver.of("too-weak");
    expect([message, others]).toEqual([expect.stringContaining(`--mode ${readableMode}`), []]);

    talker(link, "b", { mode: readableMode, startMs: 3000 });
    await link.until(5000);
    expect(receiver.messages.length).toBeGreaterThan(5);
    const { mode, marginDb, constellation, runId, burstCount } = receiver.of("delivered").at(-1).delivery;
    expect([mode, marginDb > 0, constellation.length > 100]).toEqual([readableMode, true, true]);
    expect([runId, burstCount].every(Number.isInteger)).toBe(true);
  });

  test("with a key, says so too, but takes no lock from beacons that nothing vouches for", async () => {
    const { privateKey: signingKey, publicKey: verifyKey } = generateKeyPairSync("ed25519");
    const link = newLink();
    talker(link, "a", { mode: "fast8", signingKey });
    const [keyed, plain] = [link.receiver({ ...WEAK, verifyKey }), link.receiver(WEAK)];
    await link.until(1500);
    expect([keyed.of("too-weak").length, keyed.of("lock").length, plain.of("lock").length]).toEqual([
      1, 0, 1,
    ]);
  });
});

test("a receiver that a fast mode overloads asks for less gain, not for more", async () => {
  const link = newLink();
  talker(link, "a".repeat(10_000), { mode: "fast8", sampleRateHz: 8e6, settings: { txGainDb: 32 } });
  const receiver = link.receiver({ tuning: "span" });
  await link.until(1500);
  expect(receiver.of("too-weak")).toMatchObject([
    { message: expect.stringMatching(/overloads.*Lower the gain/) },
  ]);
});

test("preambles that lead nowhere are reported once, and a good link or silence never", async () => {
  const link = newLink();
  talker(link, "a");
  const [faint, good, deaf] = [27.5, 10, 60].map((pathLossDb) =>
    link.receiver({ tuning: "span", pathLossDb }),
  );
  await link.until(3500);
  expect(faint.of("bursts-unusable")).toMatchObject([{ cause: "bodies" }]);
  expect([good.of("bursts-unusable"), deaf.of("bursts-unusable")]).toEqual([[], []]);
});

test("channels of 2 MHz are received on a dongle's DC spike", async () => {
  const plan = { ...planOf(4), centresHz: [907e6, 909e6, 911e6, 913e6], widthHz: 2e6 };
  const link = newLink({ plan });
  talker(link, "a", { mode: "fast2", sampleRateHz: 8e6 });
  const receiver = link.receiver({ crystalPpm: -100, pathLossDb: -6 });
  await link.until(3500);
  expect(new Set(outcomes(receiver, receiver.of("lock")[0].atMs))).toEqual(new Set(["delivered"]));
});

test("a receiver uses the plan's burst start, and one with another value says so", async () => {
  const plan = { ...planOf(), burstStartMs: 50 };
  const link = newLink({ plan });
  const sender = talker(link, "a", { sampleRateHz: 8e6 });
  const [same, other] = [plan, planOf()].map((plan) => link.receiver({ tuning: "span", plan }));
  await link.until(1500);
  const { startMs, delivery } = same.of("delivered").at(-1);
  const sent = sender.of("sent").find(({ burst }) => burst.burstCount === delivery.burstCount);
  expect(Math.abs(startMs - sent.startMs)).toBeLessThan(3);
  expect(other.of("plan-mismatch")[0].message).toContain("--burst-start is 50 ms");
});

test("a link on urban air at 50 km/h keeps its lock, and reports the channel", async () => {
  const { unlockCount, sentCount, deliveredCount, deliveries } = await driveThroughTown(100);
  expect([unlockCount, sentCount > 90]).toEqual([0, true]);
  expect(deliveredCount).toBeGreaterThan(0.9 * sentCount);
  const median = (name) => deliveries.map((each) => each[name]).sort((a, b) => a - b)[deliveries.length >> 1];
  expect(median("fadingHz")).toBeGreaterThan(25);
  expect(median("delaySpreadUs")).toBeGreaterThan(0.2);
});
