import { describe, expect, test } from "vitest";
import { planOf } from "../../../bench/support/link.js";
import {
  NEVER_WRONGLY_BUSY,
  newLink,
  numberedLines,
  outcomes,
  SLOW_DONGLE,
  SLOW_HACKRF,
} from "../support.js";

const FRAME_MS = 16 * 200;
const all = (outcome, list) => list.length > 0 && list.every((each) => each === outcome);

describe.each([
  ["retune", 200],
  ["span", 200],
])("with the base station in %s mode", (sending, slotMs) => {
  test.each([
    ["rtlsdr", "retune"],
    ["rtlsdr", "span"],
    ["hackrf", "retune"],
    ["hackrf", "span"],
  ])("an %s in %s mode gets every line from the lock on, and finds the ppm", async (model, tuning) => {
    const link = newLink({ plan: planOf(8, slotMs) });
    const { queued, onEvent } = numberedLines(() => baseStation);
    const baseStation = link.baseStation({ ...NEVER_WRONGLY_BUSY, tuning: sending, crystalPpm: 20, onEvent });
    const receiver = link.receiver({ model, tuning, crystalPpm: -25, startMs: 777, pathLossDb: 10 });
    await link.until(7000);

    const [lock, ...others] = receiver.of("lock");
    expect([lock.ppm, others]).toEqual([expect.closeTo(45, 0), []]);
    expect(all("delivered", outcomes(receiver, lock.atMs))).toBe(true);
    expect(receiver.messages.slice(-15)).toEqual(queued.slice(-16, -1));
    // Its own base station is no primary user.
    expect(
      receiver.of("slot").flatMap(({ sensed }) => sensed.filter(({ busy }) => busy)).length,
    ).toBeLessThan(2);
  });
});

test("a receiver that has waited for two frames hears the other channels in its passband too", async () => {
  const link = newLink({ plan: planOf(4) });
  const receiver = link.receiver();
  const sender = link.baseStation({ ...SLOW_HACKRF, startMs: 4000 });
  await link.until(5500);
  // The sequence begins 0 0 3, so a receiver that heard one channel at a time would most often miss the first two.
  expect(receiver.of("delivered")[0].delivery.burstCount).toBeLessThanOrEqual(
    sender.of("sent")[1].burst.burstCount,
  );
  expect(receiver.of("lock")).toHaveLength(1);
});

test("50 ms slots work in span mode", async () => {
  const link = newLink({ plan: planOf(8, 50) });
  link.baseStation({ tuning: "span" });
  const receiver = link.receiver({ tuning: "span", startMs: 333 });
  await link.until(3000);
  expect(receiver.of("lock")[0].searchSlots).toBeLessThanOrEqual(4);
  expect(all("delivered", outcomes(receiver, 600))).toBe(true);
});

test("a primary user shows as busy, and does not cost the lock", async () => {
  const link = newLink();
  link.air.addPrimaryUser({ centreHz: link.plan.centresHz[2], snrDb: 5 });
  link.baseStation({ ...SLOW_HACKRF, keepPhase: true });
  const receiver = link.receiver(SLOW_DONGLE);
  await link.until(5 * FRAME_MS);
  const slots = receiver.of("slot").slice(-32);
  expect(slots.map(({ outcome }) => outcome)).toEqual(
    slots.map(({ channel }) => (channel === 2 ? "busy" : "delivered")),
  );
});

test("after 60 s with every channel busy, at 100 ppm, the first or second burst is received", async () => {
  const link = newLink();
  for (const centreHz of link.plan.centresHz)
    link.air.addPrimaryUser({ centreHz, startMs: 8000, endMs: 68_000 });
  const baseStation = link.baseStation({ ...SLOW_HACKRF, hostPpm: 50 });
  const receiver = link.receiver({ ...SLOW_DONGLE, hostPpm: -50 });
  await link.until(70_000);
  const [first, second] = baseStation.of("sent").filter(({ atMs }) => atMs > 8300);
  expect(first.atMs).toBeGreaterThan(68_000);
  expect(receiver.of("delivered").find(({ atMs }) => atMs > 8300).atMs).toBeLessThan(second.atMs + 50);
});

test.each([130, 1070, 2450])(
  "a base station that restarts after %d ms is found within 6 frames",
  async (gapMs) => {
    const link = newLink();
    const first = link.baseStation(SLOW_HACKRF);
    const receiver = link.receiver(SLOW_DONGLE);
    await link.until(6000);
    await first.stop();
    link.baseStation({ ...SLOW_HACKRF, startMs: 6000 + gapMs });
    const deadlineMs = 6000 + gapMs + 6 * FRAME_MS;
    await link.until(deadlineMs, () => receiver.of("lock").length === 2);
    const relockedMs = link.clock.nowMs();
    await link.until(relockedMs + FRAME_MS);
    expect(relockedMs).toBeLessThan(deadlineMs);
    expect(all("delivered", outcomes(receiver, relockedMs))).toBe(true);
  },
);

test("two networks on one band keep their own locks and messages", async () => {
  const link = newLink();
  const networks = [7, 8].map((networkId, index) => {
    const onEvent = () => void baseStation.station.sendLine(`from ${networkId}`).catch(() => {});
    const baseStation = link.baseStation({ ...SLOW_HACKRF, networkId, startMs: index * 1130, onEvent });
    return { networkId, receiver: link.receiver({ ...SLOW_DONGLE, networkId, startMs: 1500 }) };
  });
  await link.until(8 * FRAME_MS);
  for (const { networkId, receiver } of networks) {
    expect([receiver.of("lock").length, receiver.of("unlock").length]).toEqual([1, 0]);
    expect(new Set(receiver.messages)).toEqual(new Set([`from ${networkId}`]));
    expect(receiver.messages.length).toBeGreaterThan(80);
  }
});

test("our network on another plan gives one warning that names the difference, and no lock", async () => {
  const link = newLink();
  link.baseStation({ ...SLOW_HACKRF, plan: planOf(8, 250) });
  const receiver = link.receiver({ tuning: "span" });
  await link.until(2000);
  expect(receiver.of("plan-mismatch").map(({ message }) => message)).toEqual([
    expect.stringMatching(/slot length/),
  ]);
  expect(receiver.of("lock")).toEqual([]);
});

test.each(["unplug", "stall"])("after a radio's %s it carries on, still locked", async (fault) => {
  const link = newLink();
  link.baseStation({ ...SLOW_HACKRF, keepPhase: true });
  const receiver = link.receiver(SLOW_DONGLE);
  await link.until(6030);
  receiver.radio[fault]();
  await link.until(9000);
  receiver.radio.replug();
  await link.until(13_000);
  expect(all("delivered", outcomes(receiver, 10_500))).toBe(true);
  expect(["radio-fault", "radio-recovered", "lock"].map((name) => receiver.of(name).length)).toEqual([
    1, 1, 1,
  ]);
  expect(receiver.of("slot").length).toBeCloseTo(65, -1);
});

test("a retune that ends after the burst has begun makes the slot late, not missed", async () => {
  const link = newLink();
  link.baseStation(SLOW_HACKRF);
  const receiver = link.receiver(SLOW_DONGLE);
  await link.until(6050);
  const listen = receiver.radio.listen.bind(receiver.radio);
  receiver.radio.listen = async (centreHz) => {
    receiver.radio.listen = listen;
    await link.clock.sleepUntil(link.clock.nowMs() + 160);
    await listen(centreHz);
  };
  await link.until(8000);
  expect(outcomes(receiver, 6050).filter((outcome) => outcome !== "delivered")).toEqual(["late"]);
});

test("`messages` yields lines, and leaving the loop stops the receiver", async () => {
  const link = newLink();
  const { onEvent } = numberedLines(() => baseStation);
  const baseStation = link.baseStation({ ...SLOW_HACKRF, onEvent });
  void baseStation.start();
  const receiver = link.receiver({ tuning: "span" });
  const lines = [];
  for await (const { bytes } of receiver.station.messages()) {
    if (lines.push(Buffer.from(bytes).toString()) === 3) break;
  }
  const slotCount = receiver.of("slot").length;
  await link.clock.sleepUntil(link.clock.nowMs() + 1000);
  expect(lines).toEqual(["line 0", "line 1", "line 2"]);
  expect(receiver.of("slot")).toHaveLength(slotCount);
});
