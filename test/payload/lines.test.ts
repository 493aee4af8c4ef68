import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitLines } from "../../src/payload/line-splitter.js";
import { MAX_MESSAGE_BYTES } from "../../src/payload/messages/message.js";
import { MIN_CAPACITY_BYTES, Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { seededRandom } from "../../src/runtime/random.js";
import { burstsOf, CAPACITY_BYTES, Collector, drain, seededBytes } from "../../bench/support/payload.js";

function burstsFor(lines, { runId, ...options } = {}) {
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, maxQueuedBytes: 2 ** 30, ...options });
  for (const line of lines) void outbox.sendLine(Buffer.from(line));
  return drain(outbox, burstsOf(outbox, runId));
}

function collect(bursts) {
  const collector = new Collector();
  for (const burst of bursts) collector.inbox.accept(burst);
  return collector;
}

const settled = () => new Promise(setImmediate);

describe("lines", () => {
  test("short ones share a burst, empty ones too", () => {
    const lines = Array.from({ length: 60 }, (_, index) => (index % 3 === 0 ? "" : `reading ${index}`));
    const bursts = burstsFor(lines);
    expect(bursts).toHaveLength(1);
    expect(collect(bursts).texts).toEqual(lines);
  });

  test("one that fits a burst is never split, and a long one fills its bursts", () => {
    const fitting = burstsFor(["a".repeat(500), "b".repeat(500)]);
    expect(collect(fitting.slice(1)).texts).toEqual(["b".repeat(500)]);
    const long = burstsFor(["x".repeat(10_000)]);
    expect(long).toHaveLength(Math.ceil(10_000 / (CAPACITY_BYTES - 4)));
    expect(collect(long).texts).toEqual(["x".repeat(10_000)]);
  });

  test("the longest passes, and one byte more is refused with the limit", async () => {
    const line = Buffer.alloc(MAX_MESSAGE_BYTES.line, seededBytes(1009));
    expect(collect(burstsFor([line])).messages[0].bytes.equals(line)).toBe(true);
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES });
    await expect(outbox.sendLine(new Uint8Array(line.length + 1))).rejects.toThrow("the limit is 4194304");
    await expect(outbox.sendDatagram(new Uint8Array(65_508))).rejects.toThrow("the limit is 65507");
    expect(outbox.pending).toBe(false);
  });

  test("any bytes arrive whole, once and in order, whatever is lost, sent twice or prepared in vain", () => {
    const message = fc.record({
      kind: fc.constantFrom("line", "datagram"),
      length: fc.oneof(fc.nat(5), fc.nat(140), fc.nat(2500)),
    });
    const count = fc.oneof(fc.integer({ min: 1, max: 6 }), fc.constant(64));
    const scenario = fc.record({
      messages: fc.array(message, { minLength: 1, maxLength: 30 }),
      capacityBytes: fc.oneof(fc.integer({ min: MIN_CAPACITY_BYTES, max: 2032 }), fc.constant(40)),
      erasureCoding: fc.option(
        fc.record({ dataBursts: count, parityBursts: fc.integer({ min: 1, max: 6 }) }),
        {
          nil: undefined,
          freq: 2,
        },
      ),
      lossRate: fc.constantFrom(0, 0.1, 0.5),
      seed: fc.nat(),
    });
    fc.assert(
      fc.property(scenario, ({ messages, lossRate, seed, ...options }) => {
        const random = seededRandom(seed);
        const sent = messages.map(({ kind, length }, index) => ({ kind, bytes: seededBytes(length, index) }));
        const unsent = [...sent];
        const outbox = new Outbox(options);
        const collector = new Collector();
        for (let burstCount = 0; unsent.length > 0 || outbox.pending; burstCount++) {
          while (unsent.length > 0 && random() < 0.6) {
            const { kind, bytes } = unsent.shift();
            void (kind === "line" ? outbox.sendLine(bytes) : outbox.sendDatagram(bytes));
          }
          if (random() < 0.2) outbox.prepare();
          const { payloadType, payload, commit } = outbox.prepare();
          if (payload.length > options.capacityBytes) expect.unreachable("the burst is too long");
          if (random() >= lossRate) collector.inbox.accept({ runId: 1, burstCount, payloadType, payload });
          // After an underrun a burst may have been heard, and yet its content is sent again.
          if (random() < 0.9) commit();
        }
        void collector.inbox.close();

        const label = ({ kind, bytes }) => `${kind} ${bytes.toString("hex")}`;
        const [expected, got] = [sent.map(label), collector.messages.map(label)];
        if (lossRate === 0) expect([got, collector.lostCount]).toEqual([expected, 0]);
        let position = 0;
        for (const each of got) expect((position = expected.indexOf(each, position) + 1)).toBeGreaterThan(0);
        expect(got.length + collector.lostCount).toBeLessThanOrEqual(sent.length);
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  test("a lost burst costs its own lines, and they are counted", () => {
    const lines = ["first", "x".repeat(3000), "last"];
    const collector = collect(burstsFor(lines).toSpliced(1, 1));
    expect([collector.texts, collector.lostCount]).toEqual([["first", "last"], 1]);
  });

  test("a receiver that joins within a line skips it, and counts no loss", () => {
    const collector = collect(burstsFor(["x".repeat(3000), "next"]).slice(1));
    expect([collector.texts, collector.lostCount]).toEqual([["next"], 0]);
  });

  test.each([undefined, { dataBursts: 4, parityBursts: 1 }])(
    "a restart never joins the halves of two lines, nor repeats one (coding %j)",
    (erasureCoding) => {
      const before = burstsFor(["old", "a".repeat(3000)], { runId: 1, erasureCoding });
      const after = burstsFor(["new", "b".repeat(3000), "end"], { runId: 2, erasureCoding });
      const collector = collect([...before.slice(0, 2), ...after.slice(2), before[0], before[1]]);
      expect([collector.texts, collector.lostCount]).toEqual([["old", "end"], 3]);
      expect(collect([...before, ...after]).messages).toHaveLength(5);
    },
  );
});

describe("back-pressure", () => {
  test("holds a sender at the queue's limit, and loses nothing", async () => {
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, maxQueuedBytes: 4000 });
    const lines = Array.from({ length: 200 }, (_, index) => `${index}`.padEnd(372));
    let acceptedCount = 0;
    void (async () => {
      for (const line of lines) await outbox.sendLine(Buffer.from(line)).then(() => acceptedCount++);
    })();
    const [collector, next] = [new Collector(), burstsOf(outbox)];
    await settled();
    expect(acceptedCount).toBe(8);
    while (outbox.pending) {
      collector.inbox.accept(next());
      await settled();
      expect(acceptedCount - collector.messages.length).toBeLessThanOrEqual(8);
    }
    expect(collector.texts).toEqual(lines);
  });

  test("empty lines fill the queue too, datagrams still get in, and closing frees the sender", async () => {
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES, maxQueuedBytes: 1280 });
    for (let line = 0; line < 10; line++) await outbox.sendLine(new Uint8Array(0));
    const waiting = outbox.sendLine(new Uint8Array(0));
    const taken = Array.from({ length: 3 }, () => outbox.offerDatagram(new Uint8Array(600)));
    expect(taken).toEqual([true, true, false]);
    await Promise.all([expect(waiting).rejects.toThrow("has stopped"), outbox.close()]);
  });

  test("an idle outbox sends empty bursts, and a tiny burst is refused", () => {
    const { payloadType, payload } = new Outbox({ capacityBytes: CAPACITY_BYTES }).prepare();
    expect([payloadType, payload.length]).toEqual([PAYLOAD_TYPE.idle, 0]);
    expect(() => new Outbox({ capacityBytes: MIN_CAPACITY_BYTES - 1 })).toThrow("Use a longer slot");
  });
});

describe("splitLines", () => {
  async function split(chunks) {
    const lines = [];
    for await (const line of splitLines(chunks)) lines.push(Buffer.from(line).toString("latin1"));
    return lines;
  }

  test("keeps every byte but the newline, wherever the chunks end", async () => {
    const input = Buffer.from("\xef\xbb\xbfone\r\n\n\x00\xff\x1b\n\nlast", "latin1");
    for (let cut = 0; cut <= input.length; cut++) {
      const lines = await split([input.subarray(0, cut), input.subarray(cut)]);
      expect(lines).toEqual(["\xef\xbb\xbfone\r", "", "\x00\xff\x1b", "", "last"]);
    }
    expect(await split([Buffer.from("one\n")])).toEqual(["one"]);
    expect(await split([])).toEqual([]);
  });

  test("stops at a line without an end, and names it", async () => {
    const chunks = [Buffer.from("ok\n"), ...Array(5).fill(Buffer.alloc(2 ** 20, "x"))];
    await expect(split(chunks)).rejects.toThrow("Line 2 of the input is longer than 4 MiB");
  });
});
