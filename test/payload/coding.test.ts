import { describe, expect, test } from "vitest";
import { DEFAULT_ERASURE_CODING } from "../../src/payload/coding/coded-format.js";
import { inverse, multiply } from "../../src/payload/coding/galois-field.js";
import { Outbox } from "../../src/payload/outbox.js";
import { seededRandom } from "../../src/runtime/random.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";
import {
  burstsOf,
  CAPACITY_BYTES,
  Collector,
  drain,
  runDatagrams,
  visits,
} from "../../bench/support/payload.js";

const erasureCoding = DEFAULT_ERASURE_CODING;
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

function codedLines(count, coding) {
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, erasureCoding: coding });
  const lines = upTo(count).map((index) => `${index}`.padEnd(500 + index));
  for (const line of lines) void outbox.sendLine(Buffer.from(line));
  const next = burstsOf(outbox);
  return { lines, bursts: drain(outbox, next), next };
}

describe("erasure coding", () => {
  test("works in GF(256) with the polynomial 0x11d", () => {
    expect(multiply(0x80, 2)).toBe(0x1d);
    for (let value = 1; value < 256; value++) expect(multiply(value, inverse(value))).toBe(1);
  });

  test.each(upTo(8))("by default loses no datagram when channel %i of eight is jammed", (channel) => {
    for (const everySlots of [0, 2, 7]) {
      const run = runDatagrams({ erasureCoding, isLost: visits(channel), slots: 480, everySlots });
      expect(run.numbers).toEqual(upTo(run.offeredCount));
      expect(Math.max(...run.delaysMs)).toBeLessThanOrEqual(2000);
    }
  });

  test("without it that channel costs an eighth", () => {
    expect(runDatagrams({ isLost: visits(3), slots: 480 }).numbers).toHaveLength(420);
  });

  test("keeps 99.9 % when a twentieth of the other bursts is lost as well", () => {
    const [random, isJammed] = [seededRandom(1), visits(0)];
    const isLost = (slot) => isJammed(slot) || random() < 0.05;
    const { numbers, offeredCount } = runDatagrams({ erasureCoding, isLost, slots: 6000, sizeBytes: 40 });
    expect(numbers.length / offeredCount).toBeGreaterThanOrEqual(0.999);
  });

  test("costs a third of the rate, and no delay while nothing is lost", () => {
    const { numbers, delaysMs } = runDatagrams({ erasureCoding, isLost: () => false, slots: 480 });
    expect(numbers.length / 480).toBeCloseTo(2 / 3, 2);
    expect(Math.max(...delaysMs)).toBe(0);
  });

  test("repairs any two lost bursts with 4+2", () => {
    const { lines, bursts } = codedLines(8, { dataBursts: 4, parityBursts: 2 });
    for (const first of bursts.keys()) {
      for (const second of upTo(first)) {
        const collector = new Collector();
        for (const burst of bursts.toSpliced(first, 1).toSpliced(second, 1)) collector.inbox.accept(burst);
        expect(collector.texts).toEqual(lines);
      }
    }
  });

  test("goes on after an outage too long to repair, and counts what it cost", () => {
    const { lines, bursts } = codedLines(150, erasureCoding);
    const collector = new Collector();
    for (const burst of bursts.toSpliced(30, 60)) collector.inbox.accept(burst);
    expect([collector.texts, collector.lostCount]).toEqual([lines.toSpliced(20, 40), 40]);
  });

  test.each(["an idle burst", "ten seconds of silence"])(
    "stops waiting for parity after %s",
    async (cause) => {
      const { lines, bursts, next } = codedLines(3, { dataBursts: 8, parityBursts: 1 });
      const clock = new VirtualClock();
      const collector = new Collector({ clock });
      for (const burst of [bursts[0], bursts[2]]) collector.inbox.accept(burst);
      await clock.sleepUntil(9999);
      expect(collector.texts).toEqual([lines[0]]);
      if (cause === "an idle burst") collector.inbox.accept(next());
      else await clock.sleepUntil(10_001);
      expect([collector.texts, collector.lostCount]).toEqual([[lines[0], lines[2]], 1]);
    },
  );

  test("refuses a code out of range", () => {
    const options = { capacityBytes: CAPACITY_BYTES, erasureCoding: { dataBursts: 65, parityBursts: 1 } };
    expect(() => new Outbox(options)).toThrow("from 1 to 64");
  });
});
