import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hopSequence, physicalChannel } from "../../src/protocol/sequence.js";
import { slotLayout } from "../../src/protocol/slot-layout.js";
import { STRATEGIES } from "../../src/protocol/strategies.js";

const vectors = JSON.parse(readFileSync(new URL("../vectors/sequence.json", import.meta.url), "utf8"));
const upTo = (count) => [...Array(count).keys()];
const ALL_COUNTS = upTo(1024).map((index) => index + 1);
const EXACT_COUNTS = ALL_COUNTS.filter((count) => count % 4 <= 1);
const SMALL_COUNTS = EXACT_COUNTS.filter((count) => count <= 33);
const WORST_WAITS = { 4: 44, 8: 212, 13: 602, 16: 932 };
const largeCount = fc.constantFrom(...EXACT_COUNTS.filter((count) => count > 33));

/** The channel of each slot in which two shifts of the sequence meet. */
function meetings(sequence, alpha, beta) {
  const at = (slot) => sequence[slot % sequence.length];
  return upTo(sequence.length)
    .filter((slot) => at(slot + alpha) === at(slot + beta))
    .map((slot) => at(slot + alpha));
}

describe("hopSequence", () => {
  test("holds channel k twice, k + 1 slots apart, for every count", () => {
    for (const count of EXACT_COUNTS) {
      const sequence = hopSequence(count);
      const positions = upTo(count).map(() => []);
      sequence.forEach((channel, position) => positions[channel].push(position));
      const faulty = positions.filter(
        (pair, channel) => pair.length !== 2 || pair[1] - pair[0] !== channel + 1,
      );
      expect([sequence.slice(0, 2), faulty], `N = ${count}`).toEqual([[0, 0], []]);
    }
  });

  test("pads and downsizes to the nearest count that works", () => {
    for (const count of ALL_COUNTS) {
      expect(hopSequence(count).length / 2).toBe(EXACT_COUNTS.find((exact) => exact >= count));
      expect(hopSequence(count, "downsize").length / 2).toBe(
        EXACT_COUNTS.findLast((exact) => exact <= count),
      );
    }
    expect(upTo(8).map((logical) => physicalChannel(logical, 6))).toEqual([0, 1, 2, 3, 4, 5, 0, 1]);
  });

  test("is frozen", () => {
    expect(hopSequence(4)).toEqual([0, 0, 3, 1, 2, 1, 3, 2]);
    for (const [count, text] of Object.entries(vectors.sequences))
      expect(hopSequence(+count).join(",")).toBe(text);
    const everything = ALL_COUNTS.map((count) => `${hopSequence(count).join(",")}\n`).join("");
    expect(createHash("sha256").update(everything).digest("hex")).toBe(vectors.sha256);
  });

  test.each([0, -4, 1025, 4.5, NaN])("refuses %d channels", (count) => {
    expect(() => hopSequence(count)).toThrow(/from 1 to 1024/);
  });
});

describe("the paper's theorems", () => {
  test("Table 1", () => {
    const channels = upTo(8).map((shift) => [...new Set(meetings(hopSequence(4), shift, 0))].sort());
    expect(channels).toEqual([[0, 1, 2, 3], [0], [1], [2], [3], [2], [1], [0]]);
  });

  function expectTheorems2And3(sequence, alpha, beta) {
    const distance = Math.abs(alpha - beta);
    const drift = Math.min(distance, sequence.length - distance);
    const found = meetings(sequence, alpha, beta);
    const expected =
      drift === 0 ? sequence : drift === sequence.length / 2 ? [drift - 1, drift - 1] : [drift - 1];
    if (found.toSorted().join() !== expected.toSorted().join())
      expect(found, `${alpha}, ${beta}`).toEqual(expected);
  }

  // With one channel the two shifts are the same sequence, and the theorems say nothing.
  test.each(SMALL_COUNTS.slice(1))("2 and 3 hold for every pair of shifts, N' = %d", (count) => {
    const sequence = hopSequence(count);
    for (const alpha of sequence.keys())
      for (const beta of sequence.keys()) expectTheorems2And3(sequence, alpha, beta);
  });

  test("2 and 3 hold for larger N'", () => {
    const property = fc.property(largeCount, fc.nat(), fc.nat(), (count, alpha, beta) => {
      expectTheorems2And3(hopSequence(count), alpha % (2 * count), beta % (2 * count));
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  /** Slots until Phase 1's first delivery, when only one channel is free. */
  function slotsToFirstDelivery(sequence, shift, freeChannel) {
    const strategy = STRATEGIES.paper({ sequence, channelCount: sequence.length / 2, random: Math.random });
    for (let slot = 0; slot < sequence.length ** 2; slot++) {
      if (
        strategy.choose(slot) === freeChannel &&
        sequence[(slot + shift) % sequence.length] === freeChannel
      ) {
        return slot + 1;
      }
    }
    return Infinity;
  }

  test.each(SMALL_COUNTS.slice(1))(
    "4 holds for every shift and every lone free channel, N' = %d",
    (count) => {
      const sequence = hopSequence(count);
      const waits = upTo(2 * count).flatMap((shift) =>
        upTo(count).map((free) => slotsToFirstDelivery(sequence, shift, free)),
      );
      expect(Math.max(...waits)).toBeLessThanOrEqual(4 * count * (count - 1));
      if (count in WORST_WAITS) expect(Math.max(...waits)).toBe(WORST_WAITS[count]);
    },
  );

  test("4 holds for larger N'", () => {
    const property = fc.property(largeCount, fc.nat(), fc.nat(), (count, shift, free) => {
      return (
        slotsToFirstDelivery(hopSequence(count), shift % (2 * count), free % count) <= 4 * count * (count - 1)
      );
    });
    fc.assert(property, { seed: 4, numRuns: 40 });
  });
});

test("slotLayout is frozen, and refuses what it does not cover", () => {
  expect(slotLayout(200)).toEqual({ burstStartMs: 80, burstEndMs: 190 });
  expect(slotLayout(40)).toEqual({ burstStartMs: 25, burstEndMs: 35 });
  expect(slotLayout(10_000)).toEqual({ burstStartMs: 4000, burstEndMs: 9500 });
  for (const slotMs of [39, 10_001, 200.5]) expect(() => slotLayout(slotMs)).toThrow(RangeError);
});
