import { describe, expect, test } from "vitest";
import { planOf } from "../../../bench/support/link.js";
import { harm, networks, talker, underDutyCycle } from "../../../bench/support/neighbours.js";
import { hopSequence } from "../../../src/protocol/sequence.js";
import { PhaseWatch } from "../../../src/station/base/phase-watch.js";
import { TrafficWatch } from "../../../src/station/base/traffic.js";
import { seededRandom } from "../../../src/runtime/random.js";
import { importRelease, lacksRelease } from "../../compatibility/release.js";
import { newLink, SLOW_DONGLE, SLOW_HACKRF } from "../support.js";

// bench/neighbours.ts runs longer scenes, at more offsets and with a receiver for each network.
describe("base stations in one phase move apart", () => {
  test.each([
    ["at the same instant", [0, 0], {}],
    ["at the same instant, with short bursts", [0, 3], { lineBytes: 10 }],
    ["a whole frame apart", [0, 3200], {}],
    ["half a slot apart", [0, 100], {}],
    ["nearly a slot apart", [0, 170], {}],
    ["drifting through each other", [0, 215], { driftPpm: 3000 }],
  ])("two, %s", async (_, lagsMs, more) => {
    const results = await networks({ lagsMs, untilMs: 30_000, hasReceivers: false, ...SLOW_HACKRF, ...more });
    for (const { share } of results) expect(share).toBeGreaterThanOrEqual(0.75);
    expect(results.flatMap(({ movesMs }) => movesMs)).toHaveLength(1);
  });

  test("three, at the same instant", async () => {
    const results = await networks({
      lagsMs: [0, 0, 0],
      untilMs: 36_000,
      hasReceivers: false,
      ...SLOW_HACKRF,
    });
    for (const { share } of results) expect(share).toBeGreaterThanOrEqual(0.6);
  });

  test.skipIf(lacksRelease())("a released receiver follows the move, and repeats no line", async () => {
    const release = await importRelease();
    const link = newLink();
    const mover = talker(link, 10, SLOW_HACKRF);
    // Only the first base station hears the second, which begins just ahead of it in its phase.
    talker(link, 2000, { ...SLOW_HACKRF, networkId: 17, startMs: 3200 - 30 });
    const lines = [];
    const running = new release.Receiver({
      plan: link.plan,
      clock: link.clock,
      radio: link.air.radio({ model: "rtlsdr", settings: SLOW_DONGLE }),
      onMessage: ({ bytes }) =>
        lines.push({ number: parseInt(Buffer.from(bytes).toString()), atMs: link.clock.nowMs() }),
    }).run({ slots: 125 });
    await link.until(25_000);
    await running;

    const [{ atMs: movedMs }] = mover.of("phase-moved");
    const numbers = lines.map(({ number }) => number);
    expect(lines[0].atMs).toBeLessThan(movedMs);
    expect(numbers).toEqual([...new Set(numbers)].sort((low, high) => low - high));
    expect(lines.filter(({ atMs }) => atMs > 20_000).length).toBeGreaterThanOrEqual(0.75 * 25);
  });

  test("networks that are started together begin in different phases", async () => {
    const link = newLink();
    for (const networkId of [1, 2, 3]) link.baseStation({ ...SLOW_HACKRF, networkId, slots: 1 });
    await link.until(300);
    expect(
      link.air
        .emissions()
        .map((burst) => link.channelOf(burst))
        .sort(),
    ).toEqual([0, 6, 7]);
  });

  test.each([
    ["steady", {}],
    ["bursty", { busyMs: 150, meanIdleMs: 100 }],
  ])("%s primary users on every channel move nobody", async (_, traffic) => {
    const link = newLink({ plan: planOf(4) });
    for (const centreHz of link.plan.centresHz)
      link.air.addPrimaryUser({ centreHz, snrDb: 10, ...traffic, startMs: 1000, endMs: 13_000 });
    await link.baseStation({ ...SLOW_HACKRF, slots: 75 }).start();
    const bursts = link.air.emissions();
    const placeOf = ({ startMs }) => Math.round((startMs - bursts[0].startMs) / 200) % 8;
    expect(bursts.at(-1).startMs).toBeGreaterThan(14_000);
    expect(bursts.map((burst) => link.channelOf(burst))).toEqual(
      bursts.map((burst) => hopSequence(4)[placeOf(burst)]),
    );
  });

  const watchFor = (slots, slotOf) => {
    const watch = new PhaseWatch(planOf(), 1);
    const counts = { freeChecks: 0, freeSlots: 0, moves: 0 };
    for (let slot = 0; slot < slots; slot++) {
      const { busy, hasHeader } = slotOf(slot);
      counts.freeSlots += Number(!busy);
      counts.freeChecks += Number(watch.isChecking && !busy);
      counts.moves += Number(watch.note(slot, { busy, energyDb: -50.123 }, watch.isChecking && hasHeader));
    }
    return counts;
  };

  test.each([0, 0.5, 0.75])(
    "checks cost under a fiftieth of the free slots, with a share of %d busy",
    (share) => {
      const random = seededRandom(1);
      const { freeChecks, freeSlots } = watchFor(50_000, () => ({
        busy: random() < share,
        hasHeader: false,
      }));
      expect(freeChecks / freeSlots).toBeGreaterThan(0.003);
      expect(freeChecks / freeSlots).toBeLessThan(0.02);
    },
  );

  test("neighbours in other phases move nobody in a day, and one that is everywhere only a few times", () => {
    const meets = (slot) => [2, 3, 7, 12, 13].includes(slot % 16);
    expect(watchFor(432_000, (slot) => ({ busy: meets(slot), hasHeader: meets(slot) })).moves).toBe(0);
    expect(watchFor(18_000, () => ({ busy: true, hasHeader: true })).moves).toBeLessThan(12);
  });
});

describe("harm to primary users", () => {
  const users = [0, 3, 4, 6].map((channel) => ({ channel, busyMs: 15, meanIdleMs: 500 }));

  test("a HackRF is blind for 8 ms at most before a burst", async () => {
    const link = newLink({ plan: planOf(1) });
    // Users that begin 8 ms before the bursts of slots 5, 7, 9 and so on, had there been any.
    const probe = link.baseStation({ slots: 20 });
    await link.until(200);
    const firstMs = link.air.emissions()[0].startMs;
    const silenced = [5, 7, 9, 11, 13, 15];
    for (const slot of silenced) {
      const startMs = firstMs + slot * 200 - 8;
      link.air.addPrimaryUser({ centreHz: link.plan.centresHz[0], startMs, endMs: startMs + 50 });
    }
    await probe.start();
    const slots = link.air.emissions().map(({ startMs }) => Math.round((startMs - firstMs) / 200));
    expect(slots).toEqual([...new Array(20).keys()].filter((slot) => !silenced.includes(slot)));
  });

  test("stays within the bound, and the quiet channels are used in full", async () => {
    const result = await harm(100_000, { limits: { interference: 0.02 }, sampleRateHz: 4e6 }, { users });
    expect(result.count).toBeGreaterThan(450);
    expect(result.hitShare).toBeLessThanOrEqual(0.025);
    expect(result.airShare).toBeGreaterThanOrEqual(0.27);
    expect(result.learnt.map(({ channel }) => channel)).toEqual([0, 3, 4, 6]);
    for (const { busyMs, idleMs, hitShare } of result.learnt) {
      expect(Math.abs(Math.log(busyMs / 15))).toBeLessThan(0.4);
      expect(Math.abs(Math.log(idleMs / 500))).toBeLessThan(0.4);
      expect(hitShare).toBeLessThan(0.02);
    }
  });

  test("a channel that is little known is treated as if it had a user", async () => {
    const link = newLink();
    talker(link, 2000, { ...SLOW_HACKRF, limits: { interference: 0.02 } });
    await link.until(10_000);
    expect(link.air.emissionCount).toBeLessThan(16);
    expect(link.air.emissions()[0].startMs).toBeLessThan(200);
  });

  test("false alarms do not pass for a user, and a faint user does", () => {
    const hasUser = (detectedShare) => {
      const [watch, random] = [new TrafficWatch(1, 0.001), seededRandom(2)];
      for (let look = 0; look < 100_000; look++) {
        const reason = random() < detectedShare ? "energy" : "free";
        watch.noteReading(0, { reason, energyDb: -50, thresholdDb: -50.05 }, 200 * look, 200 * look + 80);
      }
      return !watch.isQuiet(0);
    };
    expect([hasUser(0.001), hasUser(0.02)]).toEqual([false, true]);
  });
});

test("under config/863-870.toml every channel is used, receivers lock, and the duty cycle holds", async () => {
  const result = await underDutyCycle(130_000, { receiverCount: 3, sampleRateHz: 4e6 });
  expect(Math.min(...result.burstsByChannel)).toBeGreaterThanOrEqual(2);
  expect(result.longestGapMs).toBeLessThan(10_000);
  expect(result.worstShare).toBeLessThanOrEqual(0.01);
  expect(result.bytesPerS).toBeGreaterThan(35);
  expect(Math.max(...result.locksMs)).toBeLessThan(80_000);
});
