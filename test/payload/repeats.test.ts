import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DEFAULT_ERASURE_CODING } from "../../src/payload/coding/coded-format.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { seededRandom } from "../../src/runtime/random.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";
import { planOf } from "../../bench/support/link.js";
import { sendFirstLine } from "../../bench/support/payload-runs.js";
import { burstsOf, CAPACITY_BYTES, Collector, SLOT_MS } from "../../bench/support/payload.js";
import { importRelease, lacksRelease } from "../compatibility/release.js";
import { burstsOfRun, hear, numbered } from "./runs.js";

const OPENING_BURSTS = 48;
const MINUTE = { repeatMs: 60_000 };
const CODES = [undefined, DEFAULT_ERASURE_CODING];

const atOnce = (lines, options = {}) =>
  burstsOfRun(options, 1, (outbox) => lines.forEach((line) => void outbox.sendLine(line)));
const oneASecond = (lines, options) =>
  burstsOfRun(
    options,
    5 * lines.length,
    (outbox, slot) => slot % 5 === 0 && void outbox.sendLine(lines[slot / 5]),
  );

describe("the first lines of a run", () => {
  test.each([{}, { isBusy: true }, { isRestart: true }])(
    "reach a waiting receiver on the mock air, %j",
    async (scene) => {
      const { lines, firstSlot, firstFreeSlot } = await sendFirstLine({ seed: 3, ...scene });
      expect([lines, firstSlot]).toEqual([["hello"], firstFreeSlot]);
    },
  );

  test("leave in the first burst just as released, and any one burst of the opening brings them", () => {
    const bursts = atOnce(["hello"]);
    expect(bursts[0]).toEqual(atOnce(["hello"], { repeatMs: 0 })[0]);
    for (let only = 0; only <= OPENING_BURSTS; only++)
      expect(hear(bursts, (slot) => slot !== only).texts).toEqual(["hello"]);
    expect([bursts.length, hear(bursts).texts]).toEqual([OPENING_BURSTS + 3, ["hello"]]);
    expect(atOnce(["hello"], { repeatMs: 0 })).toHaveLength(1);
  });

  test.each(CODES)("come once and in order although no slot is spare (coding %j)", (erasureCoding) => {
    const lines = [...numbered(20, 700), "long".padEnd(40_000), ...numbered(200, 300)];
    const bursts = atOnce(lines, { erasureCoding });
    for (const lockSlot of [0, 1, 20, OPENING_BURSTS]) {
      const collector = hear(bursts, (slot) => slot < lockSlot);
      expect([collector.texts, collector.lostCount]).toEqual([lines, 0]);
    }
    expect(bursts.length).toBeLessThanOrEqual(
      atOnce(lines, { erasureCoding, repeatMs: 0 }).length + OPENING_BURSTS + 14,
    );
  });

  test("come soon after the lock, although a short line arrives in every slot", () => {
    const bursts = burstsOfRun({}, 20, (outbox, slot) => void outbox.sendLine(`${slot}`));
    expect(hear(bursts.slice(0, 11), (slot) => slot < 6).texts).toEqual(numbered(11));
  });

  test("are all kept, even where they pass what a base station keeps", () => {
    const lines = numbered(12_000, 1000);
    expect(hear(atOnce(lines, { capacityBytes: 400_000 }), (slot) => slot < OPENING_BURSTS).texts).toEqual(
      lines,
    );
  });

  test("are the only ones repeated, until the receivers are lost again", () => {
    const bursts = burstsOfRun({}, 300, (outbox, slot) => {
      if (slot === 200) outbox.receiversLost();
      if (slot === 100 || slot === 201) void outbox.sendLine(`at ${slot}`);
    });
    expect(hear(bursts, (slot) => slot === 100 || slot === 201).texts).toEqual(["at 201"]);
  });
});

describe("with a minute of repeats", () => {
  test.each(CODES)(
    "a receiver that joins 30 s late and loses a fifth prints every line (coding %j)",
    (erasureCoding) => {
      const lines = numbered(120, 60).with(7, "long".padEnd(3000));
      const bursts = oneASecond(lines, { ...MINUTE, erasureCoding });
      for (let seed = 0; seed < 10; seed++) {
        const random = seededRandom(seed);
        const collector = hear(bursts, (slot) => slot * SLOT_MS < 30_000 || random() < 0.2);
        expect([collector.texts, collector.lostCount]).toEqual([lines, 0]);
      }
    },
  );

  test("one that joins later begins with the oldest line on offer, and the base station ends with the last", () => {
    const lines = numbered(120);
    const bursts = oneASecond(lines, MINUTE);
    const collector = hear(bursts, (slot) => slot * SLOT_MS < 90_000);
    expect([collector.texts, collector.lostCount]).toEqual([lines.slice(31), 0]);
    expect(Math.round((bursts.length * SLOT_MS) / 1e3)).toBe(180);
  });

  test("an outage that is too long is counted, and holds nothing up", () => {
    const collector = hear(oneASecond(numbered(200), MINUTE), (slot) => slot >= 100 && slot < 600);
    expect([collector.texts, collector.lostCount]).toEqual([numbered(200).toSpliced(20, 41), 41]);
  });

  test("datagrams are not repeated, and never wait for a missing line", () => {
    const bursts = burstsOfRun(MINUTE, 20, (outbox, slot) => {
      if (slot % 5 === 0) void outbox.sendLine(`line ${slot}`);
      else outbox.offerDatagram(Buffer.from(`${slot}`));
    });
    const collector = hear(bursts, (slot) => slot === 5 || slot === 8);
    const of = (wanted) => collector.messages.filter(({ kind }) => kind === wanted);
    expect(of("line").map(({ bytes }) => `${bytes}`)).toEqual(["line 0", "line 5", "line 10", "line 15"]);
    expect(of("datagram").filter(({ bytes, atMs }) => atMs > SLOT_MS * (Number(bytes) + 1))).toEqual([]);
    expect([of("datagram").length, collector.lostCount]).toEqual([15, 1]);
  });

  test("lines behind a gap are given out when the base station has fallen silent", async () => {
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, plan: planOf(), ...MINUTE });
    for (const line of numbered(3, 500)) void outbox.sendLine(line);
    const [clock, next] = [new VirtualClock(), burstsOf(outbox)];
    const collector = new Collector({ clock });
    for (const burst of [next(), next(), next()].toSpliced(1, 1)) collector.inbox.accept(burst);
    await clock.sleepUntil(29_000);
    expect(collector.texts).toHaveLength(1);
    await clock.sleepUntil(31_000);
    expect([collector.texts.length, collector.lostCount]).toEqual([2, 1]);
  });
});

describe("whatever is lost or sent twice", () => {
  const scenario = fc.record({
    capacityBytes: fc.constantFrom(24, 100, CAPACITY_BYTES),
    repeatMs: fc.constantFrom(undefined, 1000, 20_000),
    erasureCoding: fc.constantFrom(undefined, undefined, { dataBursts: 4, parityBursts: 2 }),
    lossRate: fc.constantFrom(0, 0.2, 0.6),
    seed: fc.nat(),
  });

  function run({ lossRate, seed, ...options }) {
    const random = seededRandom(seed);
    let count = 0;
    const bursts = burstsOfRun(options, 90, (outbox) => {
      while (random() < 0.3) {
        const bytes = Buffer.from(`${count++}`.padEnd(random() < 0.1 ? 2 * options.capacityBytes : 0));
        void (random() < 0.7 ? outbox.sendLine(bytes) : outbox.sendDatagram(bytes));
      }
    });
    const heard = bursts.flatMap((burst) =>
      random() < lossRate ? [] : random() < 0.1 ? [burst, burst] : [burst],
    );
    return { bursts, heard, count };
  }

  test("lines keep their order, and no message comes twice", () => {
    fc.assert(
      fc.property(scenario, (options) => {
        const { bursts, heard, count } = run(options);
        expect(Math.max(...bursts.map(({ payload }) => payload.length))).toBeLessThanOrEqual(
          options.capacityBytes,
        );
        const collector = hear(heard);
        void collector.inbox.close();
        const lines = collector.messages
          .filter(({ kind }) => kind === "line")
          .map(({ bytes }) => Number(bytes));
        expect(lines).toEqual(lines.toSorted((left, right) => left - right));
        expect(new Set(collector.texts).size).toBe(collector.texts.length);
        expect(collector.texts.length + collector.lostCount).toBeLessThanOrEqual(count);
        if (options.lossRate === 0) expect(collector.texts.map(Number)).toEqual(numbered(count).map(Number));
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  test.skipIf(lacksRelease())(
    "a released receiver gives what it hears at first hand, once and in order",
    async () => {
      const { Inbox } = await importRelease("payload/inbox.js");
      const clock = { nowMs: () => 0, sleepUntil: () => new Promise(() => {}) };
      let repeatCount = 0;
      fc.assert(
        fc.property(scenario, (options) => {
          const { heard, count } = run(options);
          const [numbers, events] = [[], []];
          const onMessage = ({ bytes }) => numbers.push(Number(Buffer.from(bytes)));
          const inbox = new Inbox({ clock, onMessage, onEvent: ({ event }) => events.push(event) });
          for (const burst of heard) inbox.accept(burst);
          repeatCount += heard.filter(({ payloadType }) => payloadType === PAYLOAD_TYPE.repeat).length;
          expect(numbers).toEqual([...new Set(numbers)].sort((left, right) => left - right));
          if (options.lossRate === 0) expect([numbers.length, events]).toEqual([count, []]);
        }),
        { seed: 1, numRuns: 60 },
      );
      expect(repeatCount).toBeGreaterThan(500);
    },
  );
});
