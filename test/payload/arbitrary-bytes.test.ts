// What the modem hands on when the CRC is good: the content may still be anything.
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bigEndian, joinBytes, varint } from "../../src/payload/bytes.js";
import { FileCollector } from "../../src/payload/files/file-collector.js";
import { fileIdOf, packSymbol } from "../../src/payload/files/file-format.js";
import { safeName } from "../../src/payload/files/file-name.js";
import { DEFAULT_FILE_LIMITS } from "../../src/payload/files/limits.js";
import { MAX_MESSAGE_BYTES } from "../../src/payload/messages/message.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { printable } from "../../src/runtime/printable.js";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { scratchFolder } from "../support/environment.js";
import { fileBursts } from "./file-bursts.js";
import { CAPACITY_BYTES, Collector, drain, seededBytes } from "../../bench/support/payload.js";

const { messages, codedMessages, parity, fileSymbol, fileAnnouncement } = PAYLOAD_TYPE;
const anyBytes = fc.uint8Array({ maxLength: 60 });
const number = fc.oneof(
  { weight: 4, arbitrary: fc.nat(9) },
  fc.nat(300),
  fc.bigInt(0n, 2n ** 49n - 1n).map(Number),
);
/** Uniform bytes rarely get past the first field, so most payloads are built from small and huge numbers. */
const fields = fc
  .array(fc.oneof({ weight: 5, arbitrary: number.map(varint) }, anyBytes), { maxLength: 8 })
  .map(joinBytes);
const anyName = fc.oneof(
  fc.uint8Array({ maxLength: 255, size: "max" }),
  fc.string({ unit: fc.constantFrom("..", "/", "\\", ".", "a", "-", " ", "\n", "\x1b", "\0", "\u202e") }),
);

function retainedBytes() {
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  // Array buffers are freed after the first pass.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

describe("arbitrary bursts", () => {
  test("never upset the beacon and message parsers, and a new run is still received", () => {
    const header = fc
      .record({
        type: fc.oneof(fc.integer({ min: 1, max: 3 }), fc.nat(15)),
        runId: fc.nat(1),
        signed: fc.nat(20),
      })
      .map(({ type, runId, signed }) => [
        0x10 + type,
        0,
        1,
        signed === 0 ? 0x80 : 0,
        0,
        0,
        0,
        0,
        0,
        0,
        0,
        runId,
      ]);
    const burst = fc.record({ head: fc.oneof({ weight: 9, arbitrary: header }, anyBytes), payload: fields });
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES });
    void outbox.sendLine(Buffer.from("still here"));
    const [genuine] = drain(outbox);
    let messageCount = 0;
    fc.assert(
      fc.property(fc.array(burst, { maxLength: 40, size: "max" }), (bursts) => {
        const [reader, collector] = [new BurstReader(1), new Collector()];
        for (const [count, { head, payload }] of bursts.entries()) {
          const read = reader.read(joinBytes([head, bigEndian(count, 4), payload]));
          if ("beacon" in read) collector.inbox.accept({ ...read.beacon, payload: read.payload });
        }
        messageCount += collector.messages.length;
        collector.inbox.accept({ ...genuine, runId: 77 });
        expect(collector.texts.at(-1)).toBe("still here");
        expect(collector.of("messages-lost").filter(({ count }) => !(count > 0))).toEqual([]);
      }),
      { seed: 1, numRuns: 400 },
    );
    expect(messageCount).toBeGreaterThan(100);
  });

  test("never upset the file parsers, or write outside the folder", () => {
    const file = fc
      .record({
        size: fc.oneof(fc.nat(40), number),
        symbolBytes: fc.oneof(fc.nat(12), fc.nat(0xffff)),
        name: anyName,
        symbolIds: fc.array(fc.oneof(fc.nat(6), fc.nat(2 ** 24 - 1)), { maxLength: 20, size: "max" }),
      })
      .map(({ size, symbolBytes, name, symbolIds }) => {
        const packed = joinBytes([
          varint(size),
          bigEndian(symbolBytes, 2),
          new Uint8Array(32),
          Buffer.from(name),
        ]);
        const fileId = fileIdOf(packed);
        const symbols = symbolIds.map((symbolId, index) => {
          const bytes = seededBytes(Math.min(symbolBytes, 2000), index);
          return {
            payloadType: fileSymbol,
            payload: packSymbol({ fileId, block: index >> 4, symbolId, bytes }),
          };
        });
        const payload = joinBytes([bigEndian(fileId, 4), Uint8Array.of(0, 1), packed]);
        return [{ payloadType: fileAnnouncement, payload }, ...symbols];
      });
    const noise = fc.array(
      fc.record({ payloadType: fc.constantFrom(fileSymbol, fileAnnouncement), payload: fields }),
    );
    const sound = anyName.map((name) => fileBursts(name, "content", { capacityBytes: 400 }));

    const parent = scratchFolder();
    const folder = join(parent, "a/b");
    mkdirSync(folder, { recursive: true });
    const events = [];
    const collector = new FileCollector(folder, { ...DEFAULT_FILE_LIMITS, maxFiles: 4 }, (event) =>
      events.push(event),
    );
    let nowMs = 0;
    fc.assert(
      fc.property(fc.oneof({ weight: 4, arbitrary: file }, noise, sound), (bursts) => {
        nowMs += 10 * 60_000;
        for (const { payloadType, payload } of bursts) collector.accept(payloadType, payload, nowMs);
      }),
      { seed: 1, numRuns: 200 },
    );
    const saved = events.filter(({ event }) => event === "file-done").map(({ path }) => path);
    const found = readdirSync(parent, { recursive: true }).map((name) => join(parent, name));
    expect(new Set(found)).toEqual(new Set([join(parent, "a"), folder, ...saved]));
    expect(readdirSync(folder)).toHaveLength(found.length - 2);
    expect(saved.length).toBeGreaterThan(10);
    expect(events.filter(({ message }) => message?.includes("SHA-256")).length).toBeGreaterThan(5);
  });

  test("never give a name that hides, leaves the folder or moves the cursor", () => {
    fc.assert(
      fc.property(anyName, (bytes) => {
        const name = safeName(Buffer.from(bytes));
        expect(name).toMatch(/^[^./\\-][^/\\]*$/);
        expect(printable(name)).toBe(name);
        expect(Buffer.byteLength(name)).toBeLessThanOrEqual(240);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe("memory stays bounded under an endless", () => {
  const filler = seededBytes(2000);
  const floods = {
    line: (index) => [messages, varint(1), varint(index * filler.length), varint(0), filler],
    "series of runs": () => [messages, varint(0), varint(0), filler],
    "series of gaps": (index) => [codedMessages, varint(64 + 2 * index), Uint8Array.of(64), filler],
    "parity that solves nothing": (index) => [
      parity,
      varint(4 + 2 * index),
      Uint8Array.of(4, index % 128),
      filler,
    ],
    "series of unknown files": (index) => [fileSymbol, bigEndian(index, 4), filler],
    "series of unfinished announcements": (index) => [
      fileAnnouncement,
      bigEndian(index, 4),
      Uint8Array.of(0, 2),
      filler.subarray(0, 290),
    ],
  };

  test.each(Object.keys(floods))("%s", (name) => {
    const { inbox } = new Collector({ onEvent: () => {}, onMessage: () => {} });
    const files = new FileCollector(scratchFolder(), DEFAULT_FILE_LIMITS, () => {});
    const flood = (from, until) => {
      for (let index = from; index < until; index++) {
        const [payloadType, ...parts] = floods[name](index);
        const [runId, payload] = [name === "series of runs" ? index : 1, joinBytes(parts)];
        if (payloadType >= fileSymbol) files.accept(payloadType, payload, 0);
        else inbox.accept({ runId, burstCount: index, payloadType, payload });
      }
    };
    // Enough to fill the largest buffer. Keeping the bursts that follow would take 2 MB or more.
    const warmUpCount = Math.ceil(MAX_MESSAGE_BYTES.line / filler.length);
    flood(0, warmUpCount);
    const beforeBytes = retainedBytes();
    flood(warmUpCount, warmUpCount + 4000);
    expect(retainedBytes() - beforeBytes).toBeLessThan(1e6);
  });
});
