import { describe, expect, test } from "vitest";
import stayWhileFree from "../../examples/custom-strategy.js";
import { hopSequence } from "../../src/protocol/sequence.js";
import { everyShift, mean, newLink, upTo } from "./new-link.js";

function expectLockFromEveryShift(options, withinFrames) {
  const frameSlots = hopSequence(options.channelCount ?? 8, options.fit).length;
  const failures = everyShift(frameSlots).filter((shift, seed) => {
    const link = newLink({ ...options, shift, seed });
    return link.slotsToLock(withinFrames) === Infinity || !link.followsRightly();
  });
  expect(failures).toEqual([]);
}

describe("from every shift and sub-slot offset", () => {
  test.each([1, 2, 4, 6, 8])("both strategies lock rightly, N = %d", (channelCount) => {
    expectLockFromEveryShift({ channelCount, strategy: "adaptive" }, 2);
    expectLockFromEveryShift({ channelCount, strategy: "paper" }, 5);
  });

  test.each([
    ["a downsized plan", { channelCount: 7, fit: "downsize" }],
    ["a researcher's strategy", { strategy: stayWhileFree }],
    ["paper in span mode", { strategy: "paper", span: true }],
    ["the shortest slot", { slotMs: 40, retuneMs: 5, burstMs: 10 }],
    ["a receiver that is slow and loses bursts between dwells", { latencyMs: 15, seams: true }],
    ["the same in span mode", { latencyMs: 15, seams: true, span: true }],
    ["heavy jitter", { jitterMs: 8 }],
  ])("so does %s", (_, options) => expectLockFromEveryShift(options, 5));
});

describe("mean lock with 8 channels", () => {
  function meanLock(options, withPrimaryUsers = false) {
    const slots = upTo(400).map((seed) => {
      const link = newLink({ ...options, seed });
      if (withPrimaryUsers) link.addPrimaryUsers(5, 5);
      return link.slotsToLock();
    });
    return mean(slots);
  }

  test("is at most 7 slots with no primary users", () => expect(meanLock({})).toBeLessThan(7));
  test("is at most 13 at 50 %", () => expect(meanLock({}, true)).toBeLessThan(13));
  test("is at most 2.5 in span mode", () => expect(meanLock({ span: true })).toBeLessThan(2.5));
});

test.each(["adaptive", "paper"])("%s never locks wrongly under heavy traffic, padded or not", (strategy) => {
  for (const seed of upTo(300)) {
    const link = newLink({ strategy, seed, channelCount: 2 + (seed % 10) });
    link.addPrimaryUsers(15, 5, { hidden: seed % 3 === 0 });
    expect(link.slotsToLock(300)).toBeLessThan(Infinity);
    Object.assign(link, { busy: () => false, muted: () => false });
    link.runFor(link.frameMs);
    expect([link.followsRightly(), link.events.length], `seed ${seed}`).toEqual([true, 1]);
  }
});

test("a strategy that commits to a wrong phase is overruled by deliveries", () => {
  const stubborn = () => ({ choose: () => 0, observe() {}, phase: 3 });
  expectLockFromEveryShift({ strategy: stubborn, channelCount: 4 }, 4);
});

test("a strategy sees slots that only go up, and is left alone once it has committed", () => {
  const calls = [];
  const strategy = (context) => {
    const inner = stayWhileFree(context);
    return {
      choose: (slot) => (calls.push([slot, inner.phase]), inner.choose(slot)),
      observe: (seen) => (calls.push([seen.slot + 0.5, inner.phase]), inner.observe(seen)),
      get phase() {
        return inner.phase;
      },
    };
  };
  const link = newLink({ strategy });
  link.addPrimaryUsers(15, 5);
  link.runFor(100_000);
  expect(link.follower.locked).toBe(true);
  expect(calls.length).toBeGreaterThan(2);
  expect(
    calls.every(([order, phase], index) => phase === undefined && order > (calls[index - 1]?.[0] ?? 0)),
  ).toBe(true);
});

test("in span mode it listens to all channels until it is locked", () => {
  const link = newLink({ span: true });
  link.addPrimaryUsers(15, 5);
  while (!link.follower.locked) {
    link.step();
    expect(link.dwell.channel).toBeUndefined();
  }
  link.step();
  expect(link.dwell.channel).toBeTypeOf("number");
});

test("it waits for a base station that starts late, a dwell to a slot, with weights that sum to 1", () => {
  const link = newLink();
  link.muted = () => true;
  link.runFor(600_000);
  expect(Math.abs(link.dwells - 3000)).toBeLessThanOrEqual(1);
  expect(link.follower.weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1);
  link.muted = () => false;
  expect(link.slotsToLock()).toBeLessThan(32);
  expect(link.follower.weights.filter((weight) => weight > 0)).toEqual([1]);
});

test("a first burst that was a replay, or names no channel of ours, does not trap it", () => {
  for (const seed of upTo(100)) {
    const link = newLink({ seed });
    link.strays = [{ startMs: 65, logicalChannel: seed % 2 ? 7 : 15, runId: 99 }];
    expect(link.slotsToLock(5)).toBeLessThan(Infinity);
    expect(link.followsRightly()).toBe(true);
  }
});

test("it locks on 1024 channels within a frame", () => {
  expect(newLink({ channelCount: 1024 }).slotsToLock(1)).toBeLessThan(1030);
});
