import { createSecretKey, generateKeyPairSync, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { BurstReader } from "../../src/payload/burst-reader.js";
import { BurstWriter } from "../../src/payload/burst-writer.js";
import { planOf } from "../../bench/support/link.js";
import { scratchFolder } from "../support/environment.js";

const { privateKey: signingKey, publicKey: verifyKey } = generateKeyPairSync("ed25519");
const DAY_MS = 24 * 3600_000;
const realNow = Date.now;

function baseStation(options, networkId = 1) {
  const writer = new BurstWriter(planOf(), networkId, options);
  return () => {
    const bytes = writer.write(0, { payloadType: 0, payload: new Uint8Array(0) });
    writer.advance();
    return bytes;
  };
}

const verdict = (reader, bytes) => reader.read(bytes).ignored ?? "ok";
const setClock = (aheadMs) => vi.spyOn(Date, "now").mockImplementation(() => realNow() + aheadMs);
const saved = (stateDir) => vi.waitUntil(() => `${readdirSync(stateDir)}`.endsWith(".json"), 20_000);

function withClock(aheadMs, job) {
  setClock(aheadMs);
  const result = job();
  vi.restoreAllMocks();
  return result;
}

afterEach(() => void vi.restoreAllMocks());

describe.each([
  ["a signing key", { signingKey, verifyKey }],
  ["a secret key", { secretKey: createSecretKey(randomBytes(32)) }],
])("with %s", (_, keys) => {
  test("a restarted receiver refuses what it has heard, and says how to forget it", async () => {
    const [stateDir, next, warnings] = [scratchFolder(), baseStation(keys), []];
    const receiver = () =>
      new BurstReader(1, { ...keys, stateDir, onEvent: ({ message }) => warnings.push(message) });
    const [first, heard] = [receiver(), Array.from({ length: 30 }, next)];
    for (const bytes of heard) first.read(bytes);
    await first.close();

    const second = receiver();
    expect([...heard, next()].map((bytes) => verdict(second, bytes))).toEqual([
      ...Array(30).fill("replayed"),
      "ok",
    ]);
    await second.close();
    expect(warnings).toHaveLength(1);
    rmSync(/delete (.*)\.$/.exec(warnings[0])[1]);
    const third = receiver();
    expect(verdict(third, heard[0])).toBe("ok");
    await third.close();
  });

  test("so does one that was killed, which misses at most the next two seconds", async () => {
    const [stateDir, next] = [scratchFolder(), baseStation(keys)];
    let nowMs = 0;
    const receiver = () => new BurstReader(1, { ...keys, stateDir, clock: { nowMs: () => nowMs } });
    const [killed, heard] = [receiver(), Array.from({ length: 43 }, next)];
    for (const bytes of heard) {
      expect(verdict(killed, bytes)).toBe("ok");
      nowMs += 200;
    }
    await saved(stateDir);
    const restarted = receiver();
    expect(new Set(heard.map((bytes) => verdict(restarted, bytes)))).toEqual(new Set(["replayed"]));
    expect(Array.from({ length: 11 }, () => verdict(restarted, next())).at(-1)).toBe("ok");
    await restarted.close();
  });

  test("a forward jump of the base station's clock does not shut out its next, correct run", () => {
    const reader = new BurstReader(1, keys);
    const [older, jumping] = [withClock(-DAY_MS, () => baseStation(keys)()), baseStation(keys)];
    expect(verdict(reader, jumping())).toBe("ok");
    const [heard, missed] = withClock(365 * DAY_MS, () => [jumping(), jumping()]);
    expect([heard, older].map((bytes) => verdict(reader, bytes))).toEqual(["ok", "replayed"]);
    const restarted = baseStation(keys);
    const verdicts = [restarted(), heard, missed, restarted()].map((bytes) => verdict(reader, bytes));
    expect(verdicts).toEqual(["ok", "replayed", "replayed", "ok"]);
  });

  test("nor, with a state folder, at a receiver that has no idea of the time", async () => {
    const [stateDir, reader] = [scratchFolder(), new BurstReader(1, keys)];
    const jumped = withClock(365 * DAY_MS, baseStation({ ...keys, stateDir }));
    await saved(stateDir);
    const statePath = join(stateDir, readdirSync(stateDir)[0]);
    const firstState = readFileSync(statePath, "utf8");
    const bursts = [jumped, baseStation(keys)(), baseStation({ ...keys, stateDir })()];
    setClock(-realNow());
    expect(bursts.map((bytes) => verdict(reader, bytes))).toEqual(["ok", "replayed", "ok"]);
    await vi.waitUntil(() => readFileSync(statePath, "utf8") !== firstState, 20_000);
  });
});

test("receivers of two networks keep their memories apart in one state folder", async () => {
  const stateDir = scratchFolder();
  const [earlier, later] = [1, 2].map((networkId) => baseStation({ signingKey }, networkId)());
  for (const [networkId, bytes] of [
    [2, later],
    [1, earlier],
  ]) {
    const reader = new BurstReader(networkId, { verifyKey, stateDir });
    expect(verdict(reader, bytes)).toBe("ok");
    await reader.close();
  }
});

test("a state folder that cannot be used is a warning, once", async () => {
  const [stateDir, warnings] = [join(scratchFolder(), "file"), []];
  writeFileSync(stateDir, "");
  const reader = new BurstReader(1, {
    verifyKey,
    stateDir,
    onEvent: ({ message }) => warnings.push(message),
  });
  expect(verdict(reader, baseStation({ signingKey })())).toBe("ok");
  await reader.close();
  expect(warnings).toEqual([expect.stringContaining("may then follow a replay")]);
});
