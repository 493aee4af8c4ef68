import { createSecretKey, generateKeyPairSync, randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { BurstWriter } from "../../src/payload/burst-writer.js";
import { DEFAULT_ERASURE_CODING } from "../../src/payload/coding/coded-format.js";
import { Outbox } from "../../src/payload/outbox.js";
import { planOf } from "../../bench/support/link.js";
import {
  burstsOf,
  carouselBursts,
  Collector,
  drain,
  receiveFiles,
  visits,
} from "../../bench/support/payload.js";
import { scratchFolder } from "../support/environment.js";
import { hear } from "./runs.js";

const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const KEYS = { signingKey: privateKey, verifyKey: publicKey, secretKey: createSecretKey(randomBytes(32)) };

describe.each([2033, 10_000, 65_540, 400_000])("bursts of %i bytes", (capacityBytes) => {
  test("carry signed, encrypted and coded messages past two lost bursts", () => {
    const outbox = new Outbox({ capacityBytes, erasureCoding: { dataBursts: 4, parityBursts: 2 } });
    const sent = [3 * capacityBytes, 0, 1316, capacityBytes].map((length) => randomBytes(length));
    for (const line of sent) void outbox.sendLine(line);
    const bursts = drain(outbox);
    expect(Math.max(...bursts.map(({ payload }) => payload.length))).toBeLessThanOrEqual(capacityBytes);
    const [writer, reader] = [new BurstWriter(planOf(), 1, KEYS), new BurstReader(1, KEYS)];
    const received = bursts.map((burst) => {
      const { beacon, payload } = reader.read(writer.write(0, burst));
      writer.advance();
      return { ...beacon, payload };
    });
    const { messages } = hear(received, (slot) => slot === 1 || slot === 3);
    expect(messages.map(({ bytes }, index) => bytes.equals(sent[index]))).toEqual([true, true, true, true]);
  });

  test("are filled by a file to 90 % and more, beside a tiny one", async () => {
    const [folder, outbox] = [scratchFolder(), new Outbox({ capacityBytes })];
    const contents = { large: randomBytes(Math.min(100 * capacityBytes, 4e6)), tiny: randomBytes(3) };
    for (const [name, bytes] of Object.entries(contents)) {
      writeFileSync(join(folder, name), bytes);
      await outbox.addFile(join(folder, name));
    }
    const bursts = await carouselBursts(outbox, Math.ceil(contents.large.length / capacityBytes / 0.9) + 2);
    await outbox.close();
    expect(Math.max(...bursts.map(({ payload }) => payload.length))).toBeLessThanOrEqual(capacityBytes);
    const collector = new Collector({ outputDir: scratchFolder() });
    await receiveFiles(collector, bursts, { fileCount: 2 });
    await collector.inbox.close();
    expect(
      collector.of("file-done").map(({ name, path }) => readFileSync(path).equals(contents[name])),
    ).toEqual([true, true]);
  });
});

test.each(["the base station", "the receiver alone"])(
  "a stream of 1.2 Mbit/s survives a primary user that %s hears",
  (who) => {
    const outbox = new Outbox({ capacityBytes: 56_000, erasureCoding: DEFAULT_ERASURE_CODING });
    const [collector, next, isTaken] = [new Collector(), burstsOf(outbox), visits(2)];
    let count = 0;
    for (let slot = 0; slot < 300 || outbox.pending; slot++) {
      // A key frame every two seconds takes a third of the bytes.
      for (let left = slot >= 300 ? 0 : slot % 10 === 0 ? 76 : 17; left > 0; left--) {
        expect(outbox.offerDatagram(Buffer.from(`${count++}`.padEnd(1316)))).toBe(true);
      }
      if (!isTaken(slot)) collector.inbox.accept(next());
      else if (who !== "the base station") next();
    }
    expect(collector.texts.map(Number)).toEqual([...Array(count).keys()]);
  },
);
