import { generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readPrivateKey, readPublicKey, writeKeyPair } from "../../src/payload/keys.js";
import { Signer } from "../../src/payload/signing.js";
import { packBurst } from "../../src/protocol/beacon.js";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { scratchFolder } from "../support/environment.js";

const ours = generateKeyPairSync("ed25519");
const theirs = generateKeyPairSync("ed25519");

function burst(fields) {
  const beacon = {
    networkId: 1,
    planFingerprint: 7,
    logicalChannel: 2,
    runId: 9,
    payloadType: 1,
    signed: true,
  };
  return packBurst({ ...beacon, burstCount: 0, ...fields }, Buffer.from("text"));
}

const signed = (fields, runStartMs = 1000, { privateKey } = ours) =>
  new Signer(privateKey, runStartMs).sign(burst(fields));

function verdicts(bursts) {
  const reader = new BurstReader(1, { verifyKey: ours.publicKey });
  return bursts.map((bytes) => reader.read(bytes).ignored ?? "ok");
}

describe("a receiver with a key", () => {
  test("is left as it was by unsigned, wrongly signed and replayed bursts", () => {
    const counter = fc.oneof(fc.nat(20), fc.nat(2 ** 32 - 1));
    const fields = fc.record({ runId: counter, burstCount: counter });
    const intruder = fc.oneof(
      fields.map((each) => () => [burst({ ...each, signed: false }), "unsigned"]),
      fields.map((each) => () => [burst(each), "bad-signature"]),
      fields.map((each) => () => [signed(each, 2 ** 47, theirs), "bad-signature"]),
      fields.map((each) => () => [signed(each, 999), "replayed"]),
      fc.nat().map((pick) => (heard) => [heard[pick % heard.length], "replayed"]),
    );
    const genuine = Array.from({ length: 6 }, (_, burstCount) => signed({ burstCount }));
    fc.assert(
      fc.property(fc.array(intruder, { minLength: 5, maxLength: 5 }), (intruders) => {
        const pairs = intruders.flatMap((make, index) => [
          make(genuine.slice(0, index + 1)),
          [genuine[index + 1], "ok"],
        ]);
        const [, ...rest] = verdicts([genuine[0], ...pairs.map(([bytes]) => bytes)]);
        expect(rest).toEqual(pairs.map(([, verdict]) => verdict));
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  test("notices a change in any byte, and a burst cut short", () => {
    const genuine = signed({});
    const changed = [...genuine.keys()].map((index) =>
      genuine.with(index, genuine[index] ^ (1 << (index % 8))),
    );
    const short = [...genuine.keys()].map((length) => genuine.subarray(0, length));
    expect(verdicts([...changed, ...short, genuine]).indexOf("ok")).toBe(2 * genuine.length);
  });

  test("follows a restart and a count that wraps, and never goes back", () => {
    const first = new Signer(ours.privateKey);
    const old = [2 ** 32 - 1, 0, 1].map((burstCount) => first.sign(burst({ burstCount })));
    const restarted = new Signer(ours.privateKey).sign(burst({ runId: 10 }));
    expect(verdicts([old[0], old[1], restarted, old[2]])).toEqual(["ok", "ok", "ok", "replayed"]);
  });

  test("does not take a burst for a replay of its own mirror image", () => {
    const reader = new BurstReader(1, { verifyKey: ours.publicKey });
    expect(reader.read(signed({}), () => "wrong-channel")).toEqual({ ignored: "wrong-channel" });
    expect(reader.read(signed({}), () => undefined)).toHaveProperty("payload");
  });
});

test("a receiver without a key reads a signed burst without its trailer", () => {
  expect(Buffer.from(new BurstReader(1).read(signed({})).payload).toString()).toBe("text");
});

describe("key files", () => {
  test("are a pair, in a folder made for them, the private one for its owner alone", () => {
    const { privatePath, publicPath } = writeKeyPair(join(scratchFolder(), "keys/weather.key"));
    expect(publicPath).toMatch(/keys\/weather\.pub$/);
    expect(statSync(privatePath).mode & 0o777).toBe(0o600);
    const bytes = new Signer(readPrivateKey(privatePath)).sign(burst({}));
    expect(new BurstReader(1, { verifyKey: readPublicKey(publicPath) }).read(bytes)).toHaveProperty(
      "payload",
    );
  });

  test("are never overwritten, nor half made", () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "a.key"), "mine");
    expect(() => writeKeyPair(join(folder, "a"))).toThrow("never overwritten");
    expect(() => writeKeyPair(`${folder}/`)).toThrow("does not end in a name");
    expect([readdirSync(folder), readFileSync(join(folder, "a.key"), "utf8")]).toEqual([["a.key"], "mine"]);
  });

  const publicPem = ours.publicKey.export({ type: "spki", format: "pem" });
  const privatePem = (options) => ours.privateKey.export({ type: "pkcs8", format: "pem", ...options });
  const fileWith = (content) => {
    const path = join(scratchFolder(), "key");
    writeFileSync(path, content);
    return path;
  };

  test.each([
    ["Windows", `\uFEFF${publicPem.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\uFEFF${publicPem}`, "utf16le")],
    ["a mail", `Here it is:\n\n${publicPem.replace(/^/gm, "    ")}\nRegards`],
    ["one line", publicPem.replaceAll("\n", " ")],
  ])("survive %s", (_, content) => {
    expect(readPublicKey(fileWith(content)).equals(ours.publicKey)).toBe(true);
  });

  const curveKey = generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey;
  test.each([
    ["holds a private key", readPublicKey, privatePem()],
    ["holds a public key", readPrivateKey, publicPem],
    ["passphrase", readPrivateKey, privatePem({ cipher: "aes-128-cbc", passphrase: "test" })],
    ["not Ed25519", readPublicKey, curveKey.export({ type: "spki", format: "pem" })],
    ["damaged", readPublicKey, publicPem.replace(/.{8}\n-----END/, "\n-----END")],
    ["SSH keys are not read", readPublicKey, "ssh-ed25519 AAAA"],
    ["no PEM block", readPrivateKey, ""],
  ])("are refused with the cause: %s", (cause, read, content) => {
    expect(() => read(fileWith(content))).toThrow(cause);
  });
});
