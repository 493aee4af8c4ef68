// Format version 1 is frozen. If one of these fails, the code is wrong, not the vector.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as format from "../../src/payload/files/file-format.js";
import { repairSymbols } from "../../src/payload/files/fountain.js";
import { readPrivateKey, readPublicKey } from "../../src/payload/keys.js";
import { Outbox } from "../../src/payload/outbox.js";
import { Signer } from "../../src/payload/signing.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { scratchFolder } from "../support/environment.js";
import { Collector, drain } from "../../bench/support/payload.js";

const vectors = JSON.parse(readFileSync(packagePath("test/vectors/payload.json"), "utf8"));
const bytesOf = (hex) => Buffer.from(hex, "hex");
const hexOf = (bytes) => Buffer.from(bytes).toString("hex");

async function hear(bursts, options) {
  const collector = new Collector(options);
  for (const [burstCount, { payloadType, payload }] of bursts.entries()) {
    collector.inbox.accept({ runId: 1, burstCount, payloadType, payload: bytesOf(payload) });
  }
  await collector.inbox.close();
  return collector.messages.map(({ kind, bytes }) => ({ kind, bytes: hexOf(bytes) }));
}

describe("payload format version 1", () => {
  test.each(["framing", "coded"])("%s", async (name) => {
    const { messages, bursts, ...options } = vectors[name];
    const outbox = new Outbox(options);
    for (const { kind, bytes } of messages) {
      await (kind === "line" ? outbox.sendLine(bytesOf(bytes)) : outbox.sendDatagram(bytesOf(bytes)));
    }
    const made = drain(outbox).map(({ payloadType, payload }) => ({ payloadType, payload: hexOf(payload) }));
    expect(made).toEqual(bursts);
    expect(await hear(bursts)).toEqual(messages);
  });

  test("the parity alone gives the messages", async () => {
    const { messages, bursts } = vectors.coded;
    expect(await hear(bursts.filter(({ payloadType }) => payloadType === 3))).toEqual(messages);
  });

  test("a file's bursts", () => {
    const { name, content, symbolBytes, announcement, announcementIn40Bytes, symbols } = vectors.file;
    const sha256 = createHash("sha256").update(bytesOf(content)).digest();
    const packed = format.packDescription({ sizeBytes: 180, symbolBytes, sha256, name: Buffer.from(name) });
    expect(format.packAnnouncement(packed, 100).map(hexOf)).toEqual([announcement]);
    expect(format.packAnnouncement(packed, 40).map(hexOf)).toEqual(announcementIn40Bytes);
    const made = repairSymbols(bytesOf(content), symbolBytes, [8192, 8193, 8194]).map((bytes, index) =>
      format.packSymbol({ fileId: format.fileIdOf(packed), block: 0, symbolId: 8192 + index, bytes }),
    );
    expect(made.map(hexOf)).toEqual(symbols);
  });

  test("give the file, in any order", async () => {
    const { name, content, announcementIn40Bytes, symbols } = vectors.file;
    const outputDir = scratchFolder();
    const bursts = [
      ...announcementIn40Bytes.map((payload) => ({ payloadType: 5, payload })),
      ...symbols.map((payload) => ({ payloadType: 4, payload })),
    ];
    await hear(bursts.toReversed(), { outputDir });
    expect(readFileSync(join(outputDir, name), "hex")).toBe(content);
  });

  test("the division into blocks", () => {
    const blocksOf = (shape) =>
      Array.from({ length: format.blockCountOf(shape) }, (_, index) => format.blockOf(shape, index));
    expect(blocksOf({ sizeBytes: 40_961, symbolBytes: 10 })).toEqual([
      { offset: 0, sizeBytes: 20_480, symbolCount: 2048 },
      { offset: 20_480, sizeBytes: 20_481, symbolCount: 2049 },
    ]);
    const counts = blocksOf({ sizeBytes: 10e6, symbolBytes: 2000 }).map(({ symbolCount }) => symbolCount);
    expect(counts).toEqual([1250, 1250, 1250, 1250]);
  });

  test("key files and the signature", () => {
    const { testKeyPkcs8, publicKeyFile, runStartMs, burst, signedBurst } = vectors.signature;
    const [privatePath, publicPath] = ["test.key", "test.pub"].map((name) => join(scratchFolder(), name));
    writeFileSync(privatePath, `-----BEGIN PRIVATE KEY-----\n${testKeyPkcs8}\n-----END PRIVATE KEY-----\n`);
    writeFileSync(publicPath, publicKeyFile);
    expect(hexOf(new Signer(readPrivateKey(privatePath), runStartMs).sign(bytesOf(burst)))).toBe(signedBurst);
    const { payload } = new BurstReader(1, { verifyKey: readPublicKey(publicPath) }).read(
      bytesOf(signedBurst),
    );
    expect(hexOf(payload)).toBe("00026869");
  });
});
