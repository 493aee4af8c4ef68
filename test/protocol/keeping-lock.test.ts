import { describe, expect, test } from "vitest";
import { everyShift, lockedLink, mean, newLink, upTo } from "./new-link.js";

const HOUR_MS = 3_600_000;
const losses = (reception) => reception.filter((received) => !received).length;

/** Which bursts are received in the three frames after an outage. */
function receptionAfter(link, outage, outageMs) {
  const normal = { busy: link.busy, muted: link.muted, radioWorks: true };
  Object.assign(link, outage).runFor(outageMs);
  const fromMs = link.nowMs;
  Object.assign(link, normal).runFor(3 * link.frameMs);
  return link.receptionSince(fromMs);
}

describe("the clock", () => {
  test.each([100, -100])("holds lock for a day at %d ppm", (ppm) => {
    const link = lockedLink({ ppm });
    const [fromMs, receivedBefore] = [link.nowMs, link.received.length];
    link.runFor(24 * HOUR_MS);
    const sent = Math.round(link.slotAt(link.nowMs) - link.slotAt(fromMs));
    expect(link.received.length - receivedBefore).toBe(sent);
    expect(link.events).toEqual([]);
    expect(Math.abs(link.follower.clockPpm - ppm)).toBeLessThan(3);
  });

  test.each([12, 25, 60, 150])("is not moved by one burst that is %d ms late", (delayMs) => {
    const link = lockedLink({ jitterMs: 0 });
    const { expectedBurstMs, channel } = link.follower.next(link.nowMs);
    const delivery = { arrivalMs: expectedBurstMs + delayMs, logicalChannel: channel, runId: 1 };
    const heard = { heardFromMs: link.nowMs + 62, heardUntilMs: delivery.arrivalMs + 20 };
    expect(link.follower.finish({ ...heard, busyChannels: [], freeChannels: [], delivery })).toEqual([]);
    expect(link.follower.next(heard.heardUntilMs).expectedBurstMs).toBeCloseTo(expectedBurstMs + 200, 1);
  });

  test("recovers when the very first burst was late", () => {
    const link = newLink({ span: true, shift: 0.5 });
    link.delayMs = (slot) => (slot === 1 ? 40 : 0);
    link.slotsToLock();
    link.step();
    expect(Math.abs(link.dwell.expectedBurstMs - link.burstStartMs(link.received.at(-1).slot))).toBeLessThan(
      5,
    );
  });

  test.each([-50, -15, 15, 50])("follows a lasting step of %d ms without unlocking", (stepMs) => {
    const link = lockedLink();
    link.run.originMs += stepMs;
    link.runFor(2 * link.frameMs);
    const fromMs = link.nowMs;
    link.runFor(3 * link.frameMs);
    expect([losses(link.receptionSince(fromMs)), link.events]).toEqual([0, []]);
  });

  test("copes with a network's jitter and outliers", () => {
    const link = lockedLink({ jitterMs: 6, ppm: 80 });
    link.delayMs = (slot) => (slot % 37 === 0 ? 18 : 0);
    const fromMs = link.nowMs;
    link.runFor(HOUR_MS / 4);
    expect([losses(link.receptionSince(fromMs)), link.events]).toEqual([0, []]);
  });
});

describe("silence", () => {
  test("after 60 s with every channel busy, the first burst is received", () => {
    for (const seed of upTo(40)) {
      const link = lockedLink({ seed, ppm: seed % 2 ? 100 : -100 }, 0);
      expect([losses(receptionAfter(link, { busy: () => true }, 60_000)), link.events]).toEqual([0, []]);
    }
  });

  test.each([
    ["a base station that pauses for 5 s", { muted: () => true }, 5000, 0],
    ["one that pauses for 60 s", { muted: () => true }, 60_000, 1],
    ["a receiver unplugged for 60 s", { radioWorks: false }, 60_000, 0],
  ])("%s keeps the lock", (_, outage, outageMs, mostLost) => {
    for (const seed of upTo(40)) {
      const link = lockedLink({ seed, ppm: 100, latencyMs: seed % 2 ? 12 : 0 });
      expect(losses(receptionAfter(link, outage, outageMs + 200 * seed * mostLost))).toBeLessThanOrEqual(
        mostLost,
      );
      expect(link.events).toEqual([]);
    }
  });

  test.each([100, -100])(
    "the window widens to take in 5 minutes of a drift of %d ppm not yet measured",
    (ppm) => {
      for (const seed of upTo(5)) {
        const link = newLink({ seed, ppm });
        link.slotsToLock();
        expect(losses(receptionAfter(link, { busy: () => true }, 300_000))).toBe(0);
      }
    },
  );

  test("an hour of it is reported once, and the old clock still serves", () => {
    const link = lockedLink({ ppm: -100 }, 120_000);
    expect(losses(receptionAfter(link, { muted: () => true }, HOUR_MS))).toBeLessThanOrEqual(1);
    expect(link.events).toMatchObject([
      { event: "unlock", reason: "the base station has gone silent" },
      { event: "lock" },
    ]);
  });

  test.each([97, 96])("a base station that may send in one slot of %d is still received", (period) => {
    const link = lockedLink({ ppm: 100 });
    link.muted = (slot) => slot % period !== 0;
    const fromMs = link.nowMs;
    link.runFor(2 * HOUR_MS);
    expect(mean(link.receptionSince(fromMs))).toBeGreaterThan(0.97);
    expect(link.events).toEqual([]);
  });

  test("hidden primary users cost next to no bursts", () => {
    const link = lockedLink();
    link.addPrimaryUsers(15, 5, { hidden: true });
    const fromMs = link.nowMs;
    link.runFor(HOUR_MS / 4);
    expect(mean(link.receptionSince(fromMs))).toBeGreaterThan(0.99);
    expect(link.events).toEqual([]);
  });

  test.each(upTo(8))("with only channel %d free, every burst is received", (free) => {
    const link = lockedLink();
    link.muted = (slot) => link.channelOf(slot) !== free;
    const fromMs = link.nowMs;
    link.runFor(120_000);
    expect([losses(link.receptionSince(fromMs)), link.events]).toEqual([0, []]);
  });

  test("a paused process skips slots and carries on", () => {
    const link = lockedLink();
    link.nowMs += 10_000;
    const fromMs = link.nowMs + 62;
    link.runFor(link.frameMs);
    expect([link.skippedSlots, losses(link.receptionSince(fromMs)), link.events]).toEqual([50, 0, []]);
  });
});

describe("a restarted base station", () => {
  test.each([
    ["adaptive", {}],
    ["paper", { strategy: "paper" }],
    ["span mode", { span: true }],
    ["4 channels", { channelCount: 4 }],
    ["6 channels", { channelCount: 6 }],
    ["a slot so short that early and late retunes leave a gap", { slotMs: 160, latencyMs: 10, burstMs: 60 }],
  ])("is locked again within 6 frames, from every shift and offset: %s", (_, options) => {
    const failures = everyShift(options.channelCount === 4 ? 8 : 16).filter((shift, seed) => {
      const link = lockedLink({ ...options, seed }, 0);
      link.run = { ...link.run, runId: 2, originMs: link.run.originMs - shift * link.slotMs };
      link.slotsToLock(6);
      const story = link.events.map(({ event, reason }) => reason ?? event).join();
      return story !== "the base station restarted,lock" || !link.followsRightly();
    });
    expect(failures).toEqual([]);
  });

  test("is found although the only channel on which it meets the old schedule is taken", () => {
    for (const channel of upTo(8)) {
      const link = lockedLink({ seed: channel });
      link.muted = (slot) => link.channelOf(slot) === channel;
      link.runFor(3 * link.frameMs);
      link.run = { ...link.run, runId: 2, originMs: link.run.originMs - (channel + 1) * link.slotMs };
      expect(link.slotsToLock(6)).toBeLessThan(Infinity);
    }
  });

  test("is found after an hour off the air", () => {
    for (const seed of upTo(8)) {
      const link = lockedLink({ seed });
      Object.assign(link, { muted: () => true }).runFor(HOUR_MS);
      Object.assign(link, { muted: () => false }).startBaseStation();
      expect(link.slotsToLock(6)).toBeLessThan(Infinity);
    }
  });
});

test("a wrong phase is noticed although a burst gets through every frame", () => {
  for (let jump = 1; jump < 16; jump++) {
    const link = lockedLink({ seed: jump });
    link.run.originMs -= jump * link.slotMs;
    link.slotsToLock(3);
    expect(link.events).toMatchObject([
      { event: "unlock", reason: "the phase was wrong" },
      { event: "lock" },
    ]);
    expect(link.followsRightly()).toBe(true);
  }
});

describe("other bursts", () => {
  test.each([1, 7])("a replay from run %d, heard in a silence, does not take the lock", (runId) => {
    const link = lockedLink({ span: true });
    link.strays = [
      { startMs: link.burstStartMs(Math.ceil(link.slotAt(link.nowMs)) + 5.5), logicalChannel: 3, runId },
    ];
    expect(losses(receptionAfter(link, { muted: () => true }, 3000))).toBe(0);
    expect(link.events).toEqual([]);
  });

  test.each([true, false])(
    "a second base station does not disturb the lock (another network: %s)",
    (foreign) => {
      const link = lockedLink();
      link.strays = upTo(600).map((slot) => {
        return {
          startMs: link.nowMs + slot * 200.4,
          logicalChannel: link.sequence[slot % 16],
          runId: 9,
          foreign,
        };
      });
      const fromMs = link.nowMs;
      link.runFor(120_000);
      expect(link.events).toEqual([]);
      expect(mean(link.receptionSince(fromMs))).toBeGreaterThan(0.85);
    },
  );
});

test("whatever has happened, a clear band brings a right lock, and events alternate", () => {
  const mishaps = [
    (link) => link.startBaseStation({ ppm: 200 * link.random() - 100 }),
    (link) => (link.run.originMs -= link.random() * link.frameMs),
    (link) => (link.nowMs += 10 ** (7 * link.random())),
    (link) => (link.radioWorks = !link.radioWorks),
    (link) => (link.muted = (slot) => slot % 23 !== 0),
    (link) => (link.delayMs = (slot) => (slot % 5 === 0 ? 90 : 0)),
    (link) =>
      link.strays.push({ startMs: link.nowMs + 300, logicalChannel: link.dwell?.channel ?? 0, runId: 1 }),
  ];
  for (const seed of upTo(300)) {
    const strategy = seed % 3 ? "adaptive" : "paper";
    const link = newLink({ seed, strategy, channelCount: 3 + (seed % 7), span: seed % 5 === 0 });
    for (let round = 0; round < 8; round++) {
      mishaps[Math.floor(link.random() * mishaps.length)](link);
      link.runFor(3 * link.random() * link.frameMs);
    }
    Object.assign(link, { radioWorks: true, muted: () => false, delayMs: () => 0 }).runFor(12 * link.frameMs);
    const alternate = link.events.every(({ event }, index) => event === (index % 2 ? "unlock" : "lock"));
    expect([link.follower.locked, link.followsRightly(), alternate], `seed ${seed}`).toEqual([
      true,
      true,
      true,
    ]);
  }
});
