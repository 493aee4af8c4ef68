import { createDecipheriv, createHmac, createSecretKey, generateKeyPairSync, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { BurstWriter, overheadBytes } from "../../src/payload/burst-writer.js";
import { readPublicKey, readSecretKey, writeKeyPair, writeSecretKey } from "../../src/payload/keys.js";
import { Outbox } from "../../src/payload/outbox.js";
import { planOf } from "../../bench/support/link.js";
import { carouselBursts, Collector } from "../../bench/support/payload.js";
import { importRelease, lacksRelease } from "../compatibility/release.js";
import { sassd, scratchFolder } from "../support/environment.js";

const newKey = () => createSecretKey(randomBytes(32));
const secretKey = newKey();
const pair = generateKeyPairSync("ed25519");
const CONTENT = { payloadType: 1, payload: Buffer.from("\0\x02attack at dawn") };

function written(options, contents = [CONTENT]) {
  const writer = new BurstWriter(planOf(), 1, options);
  return contents.map((content) => {
    const bytes = Buffer.from(writer.write(0, content));
    writer.advance();
    return bytes;
  });
}

describe.each([
  ["encrypted", { secretKey }],
  ["encrypted and signed", { secretKey, signingKey: pair.privateKey, verifyKey: pair.publicKey }],
])("%s", (_, keys) => {
  test("bursts hold no name or text, and a receiver that joins at any of them gets both", async () => {
    const [folder, outputDir] = [scratchFolder(), scratchFolder()];
    writeFileSync(join(folder, "treasure-map.txt"), "under the old oak");
    const outbox = new Outbox({ capacityBytes: 831 - overheadBytes(keys), repeatMs: 60_000 });
    await outbox.addFile(join(folder, "treasure-map.txt"));
    await outbox.sendLine("attack at dawn".padEnd(2000));
    const contents = await carouselBursts(outbox, 24);
    await outbox.close();
    const secrets = /treasure|attack/;
    expect(Buffer.concat(written({}, contents)).toString("latin1")).toMatch(secrets);
    const bursts = written(keys, contents);
    expect(Buffer.concat(bursts).toString("latin1")).not.toMatch(secrets);
    expect(Math.max(...bursts.map(({ length }) => length))).toBe(831);

    const [reader, collector] = [new BurstReader(1, keys), new Collector({ outputDir })];
    for (const { beacon, payload } of bursts.slice(5).map((bytes) => reader.read(bytes)))
      collector.inbox.accept({ ...beacon, payload });
    await collector.inbox.close();
    expect(collector.texts).toEqual(["attack at dawn".padEnd(2000)]);
    expect(readFileSync(join(outputDir, "treasure-map.txt"), "utf8")).toBe("under the old oak");
  });

  test("no changed, cut, lengthened or replayed burst is accepted", () => {
    const [earlier] = written(keys);
    const [first, genuine] = written(keys, [CONTENT, CONTENT]);
    const changed = [...genuine.keys()].flatMap((index) =>
      [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => genuine.with(index, genuine[index] ^ (1 << bit))),
    );
    const cut = [...genuine.keys()].map((length) => genuine.subarray(0, length));
    const spliced = Buffer.concat([genuine.subarray(0, 16), first.subarray(16)]);
    const reader = new BurstReader(1, keys);
    const accepted = [
      ...changed,
      ...cut,
      Buffer.concat([genuine, Buffer.alloc(1)]),
      spliced,
      genuine,
      genuine,
      first,
      earlier,
    ].filter((bytes) => "payload" in reader.read(bytes));
    expect(accepted).toEqual([genuine]);
  });
});

test("the bytes are those that the format's page describes", () => {
  const [burst] = written({ secretKey });
  const [beacon, runStart, nonce] = [burst.subarray(0, 16), burst.subarray(16, 22), burst.subarray(22, 34)];
  expect(beacon[0]).toBe(0x18);
  const input = Buffer.concat([Buffer.from("sass-radio secret burst 1\0"), beacon.subarray(8, 12), runStart]);
  const key = createHmac("sha256", secretKey).update(input).digest();
  const decipher = createDecipheriv("chacha20-poly1305", key, nonce, { authTagLength: 16 });
  decipher.setAAD(beacon).setAuthTag(burst.subarray(-16));
  expect(`${decipher.update(burst.subarray(34, -16))}${decipher.final()}`).toBe("\x01\0\x02attack at dawn");
});

test("no nonce comes twice: not for a burst made again, another run or another base station", () => {
  const writers = Array.from({ length: 20 }, () => new BurstWriter(planOf(), 1, { secretKey }));
  const nonces = writers.flatMap((writer) =>
    Array.from({ length: 50 }, () => `${writer.write(0, CONTENT).subarray(22, 34)}`),
  );
  expect(new Set(nonces).size).toBe(1000);
});

test.each([
  ["encrypted", { secretKey }, {}, "the secret key is missing"],
  ["wrong-secret-key", { secretKey }, { secretKey: newKey() }, "the secret key is wrong"],
  ["unencrypted", {}, { secretKey }, "not encrypted"],
])("a burst is ignored as %s, and the fix is named once", (ignored, sending, receiving, advice) => {
  const events = [];
  const reader = new BurstReader(1, { ...receiving, onEvent: (event) => events.push(event) });
  expect(written(sending, [CONTENT, CONTENT]).map((bytes) => reader.read(bytes))).toEqual([
    { ignored },
    { ignored },
  ]);
  expect(events).toEqual([{ event: "warning", message: expect.stringContaining(advice) }]);
});

test.skipIf(lacksRelease())(
  "a released receiver follows an encrypted broadcast's beacon, and gives nothing out",
  async () => {
    const [{ unpackBurst }, { Inbox }] = await Promise.all(
      ["protocol/beacon.js", "payload/inbox.js"].map(importRelease),
    );
    const given = [];
    const inbox = new Inbox({
      clock: { nowMs: () => 0 },
      onMessage: (each) => given.push(each),
      onEvent: (each) => given.push(each),
    });
    for (const { beacon, payload } of written({ secretKey }, [CONTENT, CONTENT]).map(unpackBurst))
      inbox.accept({ ...beacon, payload });
    expect(given).toEqual([]);
  },
);

describe("a secret key's file", () => {
  test("is for its owner alone, is never overwritten, and survives a mail", () => {
    const path = writeSecretKey(join(scratchFolder(), "keys/club.secret"));
    expect([path.split("/").at(-1), statSync(path).mode & 0o777]).toEqual(["club.secret", 0o600]);
    expect(() => writeSecretKey(path)).toThrow("never overwritten");
    const key = readSecretKey(path);
    writeFileSync(
      path,
      `Hello,\r\n${readFileSync(path, "utf8").replace(/^/gm, "  ").replaceAll("\n", "\r\n")}`,
    );
    expect(readSecretKey(path).equals(key)).toBe(true);
  });

  test("is not mistaken for a key of another kind, or used when damaged", () => {
    const name = join(scratchFolder(), "a");
    const [{ publicPath }, path] = [writeKeyPair(name), writeSecretKey(name)];
    expect(() => readSecretKey(publicPath)).toThrow("a key for signing");
    expect(() => readPublicKey(path)).toThrow("goes with --secret-key");
    writeFileSync(path, readFileSync(path, "utf8").replace(/.{8}\n-----END/, "\n-----END"));
    expect(() => readSecretKey(path)).toThrow("damaged");
    expect(() => new BurstReader(1, { secretKey: pair.publicKey })).toThrow("keygen --secret");
  });

  test("from keygen opens a recording from encode, and no other does", () => {
    const cwd = scratchFolder();
    const run = (line, input) => sassd(line.split(" "), { cwd, input });
    for (const name of ["club", "other"]) run(`keygen --secret ${name}`);
    expect(readdirSync(cwd)).toEqual(["club.secret", "other.secret"]);
    expect(
      run("encode --secret-key club.secret --rate 1M --output a.sigmf-meta", "attack at dawn\n").status,
    ).toBe(0);
    expect(run("decode a.sigmf-meta --secret-key club.secret").stdout).toBe("attack at dawn\n");
    expect(run("decode a.sigmf-meta --secret-key other.secret")).toMatchObject({
      stdout: "",
      stderr: expect.stringContaining("key is wrong"),
    });
    expect(run("decode a.sigmf-meta")).toMatchObject({
      stdout: "",
      stderr: expect.stringContaining("key is missing"),
    });
  });
});
