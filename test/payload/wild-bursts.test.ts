// Without a key, nothing vouches for the numbers in a burst.
import { expect, test } from "vitest";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { joinBytes, varint } from "../../src/payload/bytes.js";
import { Outbox } from "../../src/payload/outbox.js";
import { PAYLOAD_TYPE } from "../../src/payload/payload-type.js";
import { packBurst } from "../../src/protocol/beacon.js";
import { CAPACITY_BYTES, Collector } from "../../bench/support/payload.js";
import { burstsOfRun, numbered } from "./runs.js";

const { idle, messages, codedMessages, repeat } = PAYLOAD_TYPE;
const bundleAt = (number) => joinBytes([varint(2 * number), varint(2), Buffer.from("wild")]);
const LINES = numbered(110, 500);

function linesAfter(wild, wildSlot, options = {}) {
  const bursts = burstsOfRun({ repeatMs: 0, ...options }, 1, (outbox) =>
    LINES.forEach((line) => void outbox.sendLine(line)),
  );
  const [reader, collector] = [new BurstReader(1), new Collector()];
  const beacon = { networkId: 1, planFingerprint: 7, logicalChannel: 0, signed: false };
  // It takes the place of a burst, or with a wild count comes between two.
  const withWild = bursts.toSpliced(wildSlot, wild.burstCount ? 0 : 1, { ...bursts[wildSlot], ...wild });
  for (const { payload, ...fields } of withWild) {
    const burst = reader.read(packBurst({ ...beacon, ...fields }, payload));
    if ("beacon" in burst) collector.inbox.accept({ ...burst.beacon, payload: burst.payload });
  }
  return collector.texts.filter((text) => text !== "wild");
}

test.each([500, 1e6, 2 ** 31, 2 ** 32 - 1])("a burst with the wild count %i costs no line", (burstCount) => {
  for (const slot of [0, 10]) expect(linesAfter({ burstCount, payloadType: idle }, slot)).toEqual(LINES);
});

test.each([
  ["message number", { payloadType: messages, payload: bundleAt(1e9) }],
  ["count and message number", { burstCount: 1e6, payloadType: messages, payload: bundleAt(500) }],
  ["floor", { payloadType: repeat, payload: joinBytes([varint(1e9), varint(0), bundleAt(1e9)]) }],
  ["window", { payloadType: codedMessages, payload: joinBytes([varint(1e9), varint(1), bundleAt(1e9)]) }],
])("a wild %s costs at most the burst whose place it takes", (_, wild) => {
  for (const erasureCoding of [undefined, { dataBursts: 4, parityBursts: 1 }]) {
    for (const slot of [0, 10]) {
      const lines = linesAfter(wild, slot, { erasureCoding });
      expect(lines.length).toBeGreaterThanOrEqual(LINES.length - 1);
      expect(lines).toEqual(LINES.filter((line) => lines.includes(line)));
    }
  }
});

test("the library refuses what is not bytes, and queues nothing", async () => {
  const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES });
  const refusal = { name: "SassError", kind: "usage" };
  for (const wrong of [12, undefined, null, [1, 2], new Uint16Array(2), {}]) {
    await expect(outbox.sendLine(wrong)).rejects.toMatchObject(refusal);
    await expect(outbox.sendDatagram(wrong)).rejects.toMatchObject(refusal);
    await expect(outbox.addFile(wrong)).rejects.toMatchObject(refusal);
  }
  await expect(outbox.sendDatagram("12")).rejects.toThrow(
    "must be a Uint8Array, such as Buffer.from(text), not String",
  );
  expect(() => outbox.offerDatagram("12")).toThrow("must be a Uint8Array");
  expect(outbox.pending).toBe(false);
});
