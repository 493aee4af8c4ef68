// Genuine broadcasts with a few bytes changed get further into the parsers than random ones do.
// For a long run: SASS_FUZZ_RUNS=20000 npx vitest run test/payload/mutated-bursts.test.ts --testTimeout 0
import { createSecretKey, generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { BurstWriter } from "../../src/payload/burst-writer.js";
import { FileCollector } from "../../src/payload/files/file-collector.js";
import { packRecords } from "../../src/payload/files/file-records.js";
import { DEFAULT_FILE_LIMITS } from "../../src/payload/files/limits.js";
import { seededRandom } from "../../src/runtime/random.js";
import { planOf } from "../../bench/support/link.js";
import { Collector, seededBytes } from "../../bench/support/payload.js";
import { scratchFolder } from "../support/environment.js";
import { fileBursts } from "./file-bursts.js";
import { burstsOfRun } from "./runs.js";

const RUNS = Number(process.env.SASS_FUZZ_RUNS ?? 200);

/** Mostly near the front, where the fields are. */
function mutated(original, random) {
  const bytes = [...original];
  const pick = (list) => list[Math.floor(random() * list.length)];
  do {
    const index = Math.floor(random() ** 2 * bytes.length);
    const value = pick([0, 1, 0x1f, 0x7f, 0x80, 0xff, Math.floor(256 * random())]);
    pick([
      () => (bytes[index] = value),
      () => (bytes[index] ^= 1 << (value % 8)),
      () => bytes.splice(index, 0, ...Array(pick([1, 6])).fill(value)),
      () => bytes.splice(index, pick([1, Infinity])),
    ])();
  } while (random() < 0.4);
  return Uint8Array.from(bytes);
}

function onAir(bursts, keys = {}) {
  const writer = new BurstWriter(planOf(), 1, keys);
  return bursts.map((burst) => {
    const bytes = writer.write(0, burst);
    writer.advance();
    return bytes;
  });
}

const traffic = (erasureCoding) =>
  burstsOfRun({ capacityBytes: 60, repeatMs: 3000, erasureCoding }, 60, (outbox, slot) => {
    const bytes = seededBytes((slot * 37) % 90, slot);
    if (slot % 2 === 0) void (slot % 6 === 0 ? outbox.sendDatagram(bytes) : outbox.sendLine(bytes));
  });

test("beacons, bundles, parity and repeats never throw or count a wrong loss, and the next run is received", () => {
  const broadcasts = [undefined, { dataBursts: 4, parityBursts: 2 }].map((code) => onAir(traffic(code)));
  const [nextRun] = burstsOfRun({ repeatMs: 0 }, 1, (outbox) => void outbox.sendLine("still here"));
  let messageCount = 0;
  for (let seed = 0; seed < RUNS; seed++) {
    const [random, reader, collector] = [seededRandom(seed), new BurstReader(1), new Collector()];
    for (const bytes of broadcasts[seed % 2]) {
      const burst = reader.read(random() < 0.2 ? mutated(bytes, random) : bytes);
      if ("beacon" in burst) collector.inbox.accept({ ...burst.beacon, payload: burst.payload });
    }
    collector.inbox.accept(nextRun);
    expect(collector.texts.at(-1), `seed ${seed}`).toBe("still here");
    expect(
      collector.of("messages-lost").filter(({ count }) => !(Number.isInteger(count) && count > 0)),
    ).toEqual([]);
    messageCount += collector.messages.length;
  }
  expect(messageCount).toBeGreaterThan(15 * RUNS);
});

test("with a key, no changed burst is accepted", () => {
  const { privateKey: signingKey, publicKey: verifyKey } = generateKeyPairSync("ed25519");
  const secretKey = createSecretKey(seededBytes(32));
  for (const keys of [{ secretKey }, { signingKey, verifyKey }, { secretKey, signingKey, verifyKey }]) {
    const [bursts, random] = [onAir(traffic(), keys), seededRandom(1)];
    for (let run = 0; run < 2 * RUNS; run++) {
      const original = bursts[run % bursts.length];
      const bytes = mutated(original, random);
      expect("payload" in new BurstReader(1, keys).read(bytes)).toBe(Buffer.compare(bytes, original) === 0);
    }
  }
});

test("records, symbols and announcements never throw, and only whole files appear, inside their folder", () => {
  const [parent, partsFolder, content] = [scratchFolder(), scratchFolder(), seededBytes(200)];
  const saved = new Set();
  const onEvent = ({ event, path }) => event === "file-done" && saved.add(path);
  const collector = new FileCollector(join(parent, "a/b"), DEFAULT_FILE_LIMITS, onEvent, { partsFolder });
  for (let seed = 0; seed < RUNS; seed++) {
    const random = seededRandom(seed);
    const name = mutated(Buffer.from(`..\x1f../${seed}\x1f..\x1fa.txt`), random);
    const records = fileBursts(name, content, { capacityBytes: 70 });
    for (const { payloadType, payload } of seed % 2 === 0
      ? [...records, ...records]
      : [packRecords(records)]) {
      collector.accept(payloadType, random() < 0.4 ? mutated(payload, random) : payload, seed * 60_000);
    }
  }
  const entries = readdirSync(parent, { recursive: true, withFileTypes: true });
  const files = entries
    .filter((entry) => !entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name));
  expect(new Set(files)).toEqual(saved);
  expect(
    files.filter((path) => !path.startsWith(join(parent, "a/b/")) || !readFileSync(path).equals(content)),
  ).toEqual([]);
  expect(saved.size).toBeGreaterThan(RUNS / 4);
});
