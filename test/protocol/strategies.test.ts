import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hopSequence } from "../../src/protocol/sequence.js";
import { STRATEGIES } from "../../src/protocol/strategies.js";

/** Runs a strategy until it commits. Returns, frame by frame, where it listened and what it received. */
function listen(name, { channelCount = 4, shift, busy = () => false, slots = 500, hidden = false }) {
  const sequence = hopSequence(channelCount);
  const strategy = STRATEGIES[name]({ sequence, channelCount, random: Math.random });
  const frames = [];
  for (let slot = 0; slot < slots && strategy.phase === undefined; slot++) {
    const frame = (frames[Math.floor(slot / sequence.length)] ??= { hops: [], deliveries: [] });
    frame.hops.push(strategy.choose(slot));
    const channel = frame.hops.at(-1) % channelCount;
    const sent = sequence[(slot + shift) % sequence.length];
    const delivered = sent % channelCount === channel && !busy(channel, slot) ? sent : undefined;
    if (delivered !== undefined) frame.deliveries.push((slot % sequence.length) + 1);
    const seemsBusy = !hidden && busy(channel, slot);
    const sensed = { busyChannels: seemsBusy ? [channel] : [], freeChannels: seemsBusy ? [] : [channel] };
    strategy.observe({ slot, channel, delivered, ...sensed });
  }
  return { frames, phase: strategy.phase, strategy };
}

/** The channels are busy throughout, and all are until the example's frame φ. */
const busyUntilFrame = (frame, channels) => (channel, slot) => slot < 8 * frame || channels.includes(channel);

describe("paper", () => {
  test("Phase 1 shifts the sequence by one each frame", () => {
    const { frames } = listen("paper", { shift: 0, busy: () => true, slots: 24 });
    expect(frames.map(({ hops }) => hops.join(""))).toEqual(["00312132", "03121320", "31213200"]);
  });

  test("the worked example of Case 1", () => {
    const { frames, phase } = listen("paper", { shift: 0, busy: busyUntilFrame(0, [0, 3]) });
    expect(frames).toEqual([{ hops: [0, 0, 3, 1, 2, 1, 3, 2], deliveries: [4, 5, 6, 8] }]);
    expect(phase).toBe(0);
  });

  test("the worked example of Case 2", () => {
    const { frames, phase } = listen("paper", { shift: 0, busy: busyUntilFrame(4, [1, 2]) });
    expect(frames.slice(4)).toEqual([
      { hops: [2, 1, 3, 2, 0, 0, 3, 1], deliveries: [3, 7] },
      { hops: [0, 0, 3, 1, 2, 1, 3, 2], deliveries: [1, 2, 3, 7] },
    ]);
    expect(phase).toBe(0);
  });

  test("the worked example of Case 3", () => {
    const { frames, phase } = listen("paper", { shift: 0, busy: busyUntilFrame(6, [2, 3]) });
    expect(frames.slice(6)).toEqual([
      { hops: [3, 2, 0, 0, 3, 1, 2, 1], deliveries: [6] },
      { hops: [0, 0, 3, 1, 2, 1, 3, 2], deliveries: [1, 2, 4, 6] },
      { hops: [2, 1, 3, 2, 0, 0, 3, 1], deliveries: [] },
    ]);
    expect(phase).toBe(0);
  });

  test("a tie goes to the first shift tried, even if that is wrong", () => {
    const silentAfterOneFrame = (_, slot) => slot >= 8;
    expect(listen("paper", { shift: 6, busy: silentAfterOneFrame }).phase).toBe(2);
    expect(listen("paper", { shift: 4, busy: (channel) => channel !== 3 }).phase).toBe(0);
  });
});

test.each(["paper", "adaptive"])("%s finds every shift when nothing is busy, padded or not", (name) => {
  for (let channelCount = 2; channelCount <= 17; channelCount++) {
    const shifts = [...hopSequence(channelCount).keys()];
    expect(shifts.map((shift) => listen(name, { channelCount, shift }).phase)).toEqual(shifts);
  }
});

describe("adaptive", () => {
  test("commits to the right phase or to none, whatever the primary users do", () => {
    const patterns = fc.array(fc.boolean(), { minLength: 1, maxLength: 61 });
    const property = fc.property(
      fc.integer({ min: 2, max: 19 }),
      fc.nat(),
      patterns,
      fc.boolean(),
      (channelCount, draw, pattern, hidden) => {
        const shift = draw % hopSequence(channelCount).length;
        const busy = (channel, slot) => pattern[(7 * channel + slot) % pattern.length];
        expect([shift, undefined]).toContain(listen("adaptive", { channelCount, shift, busy, hidden }).phase);
      },
    );
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  test("finds the one channel that hidden users leave", () => {
    for (let free = 0; free < 7; free++) {
      for (let shift = 0; shift < 16; shift++) {
        const busy = (channel) => channel !== free;
        expect(listen("adaptive", { channelCount: 8, shift, busy, hidden: true, slots: 1000 }).phase).toBe(
          shift,
        );
      }
    }
  });

  test("keeps usable weights through a long silence", () => {
    const silent = { channelCount: 8, shift: 5, busy: (_, slot) => slot < 20_000, hidden: true };
    const { weights } = listen("adaptive", { ...silent, slots: 20_000 }).strategy;
    expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1);
    expect(listen("adaptive", { ...silent, slots: 20_032 }).phase).toBe(5);
  });

  test("locks within N' + 2 slots on 1024 channels, and on the first burst with one", () => {
    expect(listen("adaptive", { channelCount: 1024, shift: 777, slots: 1026 }).phase).toBe(777);
    expect(listen("adaptive", { channelCount: 1, shift: 1, slots: 1 }).phase).toBe(0);
  });
});
