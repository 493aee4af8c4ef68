import { generateKeyPairSync } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readPublicKey, writeKeyPair } from "../../../src/payload/keys.js";
import { seededRandom } from "../../../src/runtime/random.js";
import { NumberSet } from "../../../src/commands/decode/number-set.js";
import { addNoise, addSignal, demodulate, energyOf, turn } from "../../../bench/support/gmsk-channel.js";
import { externalData, lacksExternalData, scratchFolder } from "../../support/environment.js";
import { decodeFile, decodeSamples, encodeLines, encodeSamples } from "./link-support.js";

const numbered = (count, width = 8) => Array.from({ length: count }, (_, n) => `${n}`.padStart(width, "."));
const shifted = (samples, offsetHz) => turn(samples.slice(), (n) => (2 * Math.PI * offsetHz * n) / 1e6);
/** Of bursts that are all as long, a part that begins and ends in a gap. */
const part = (samples, from, until, count) => {
  const period = (samples.length / 2 - 10_000) / count;
  return samples.subarray(2 * Math.round(from * period + 5000), 2 * Math.round(until * period + 5000));
};

describe("decoding", () => {
  it("gives any line back byte for byte, also when bursts touch each other and the file's ends", async () => {
    const lines = ["", "same", "same", "\0\xff\r", "long".repeat(1200), "end"];
    const samples = await encodeSamples(lines, { gap: "0ms", rate: "250k" });
    expect((await decodeSamples(samples, { sampleRateHz: 250e3 })).lines).toEqual(lines);
  });

  it.each([-50e3, 50e3])("hears every burst that the modem hears, at its limit and %d Hz off", async (hz) => {
    const lines = numbered(30, 128);
    const samples = shifted(await encodeSamples(lines, { gap: "2ms" }), hz);
    const ebN0 = 10 ** (2.3 / 10);
    addNoise(samples, energyOf(samples) / (lines.length * 128 * 8) / ebN0, seededRandom(1));
    const heard = demodulate(samples, { sampleRateHz: 1e6, offsetsHz: [0] });
    const byModem = heard.map(({ bytes }) => Buffer.from(bytes.subarray(-128)).toString());
    expect(byModem.length).toBeGreaterThan(5);
    const decoded = await decodeSamples(samples);
    expect(decoded.lines).toEqual(expect.arrayContaining(byModem));
    expect(decoded.lines).toEqual(lines.filter((line) => decoded.lines.includes(line)));
    expect(decoded.warnings).toEqual([]);
  });

  it("finds a burst anywhere in the band, once", async () => {
    const offsetsHz = Array.from({ length: 35 }, (_, step) => -425e3 + 25e3 * step);
    const parts = [];
    for (const hz of offsetsHz) parts.push(shifted(await encodeSamples([hz], { gap: "1ms" }), hz));
    const { lines, bursts } = await decodeSamples(parts, { repeats: true });
    expect(lines.map(Number)).toEqual(offsetsHz);
    expect(bursts.map(({ offsetHz }) => offsetHz)).toEqual(offsetsHz.map((hz) => expect.closeTo(hz, -2)));
  });

  it("follows two base stations at once, or only the channels given", async () => {
    const [low, high] = [["a".repeat(2100), "b"], numbered(16)];
    const samples = new Float32Array(700_000);
    addSignal(samples, shifted(await encodeSamples(low), -125e3), 0, 0.4);
    addSignal(samples, shifted(await encodeSamples(high), 125e3), 20_000, 0.4);
    expect((await decodeSamples(samples)).lines.sort()).toEqual([...low, ...high].sort());
    const chosen = { frequencyHz: 915e6, centresHz: [915.125e6, 920e6] };
    expect((await decodeSamples(samples, chosen)).lines).toEqual(high);
    await expect(decodeSamples(samples, { centresHz: [915e6] })).rejects.toThrow("Give --frequency");
    await expect(decodeSamples(samples, { ...chosen, frequencyHz: 868e6 })).rejects.toThrow("None of the");
  });

  it("gives each message once from a loop that is first heard in its middle, and counts the missing", async () => {
    const lines = numbered(6);
    const samples = await encodeSamples(lines);
    const loop = [
      part(samples, 4, 6, 6),
      part(samples, 0, 2, 6),
      part(samples, 3, 6, 6),
      part(samples, 5, 6, 6),
    ];
    const once = await decodeSamples(loop);
    expect(once.lines).toEqual([4, 5, 0, 1, 3].map((number) => lines[number]));
    expect([once.messages.missingCount, once.messages.repeatedCount]).toEqual([1, 3]);
    const every = await decodeSamples(loop, { repeats: true });
    expect(every.lines).toEqual([4, 5, 0, 1, 3, 4, 5, 5].map((number) => lines[number]));
  });

  it("keeps to one network: the one given, or the metadata's, or 1", async () => {
    const path = await encodeLines(["hello"], "x.sigmf-meta", { rate: "250k", network: "7" });
    expect((await decodeFile(path)).lines).toEqual(["hello"]);
    expect((await decodeFile(path, { networkId: 1 })).lines).toEqual([]);
    const samples = await encodeSamples(["hello"], { network: "7" });
    expect((await decodeSamples(samples)).bursts).toMatchObject([{ ignored: "other-network", networkId: 7 }]);
    expect((await decodeSamples(samples, { networkId: 7 })).lines).toEqual(["hello"]);
  });

  it("with a key, refuses what is unsigned, signed by another, or replayed", async () => {
    const { privatePath, publicPath } = writeKeyPair(join(scratchFolder(), "key"));
    const signed = await encodeSamples(["signed"], { signKey: privatePath });
    const parts = [await encodeSamples(["plain"]), signed, signed];
    const { lines, bursts } = await decodeSamples(parts, { verifyKey: readPublicKey(publicPath) });
    expect(lines).toEqual(["signed"]);
    expect(bursts.map(({ ignored }) => ignored)).toEqual(["unsigned", undefined, "replayed"]);
    const { publicKey } = generateKeyPairSync("ed25519");
    expect((await decodeSamples(signed, { verifyKey: publicKey })).lines).toEqual([]);
    expect((await decodeSamples(parts)).lines).toEqual(["plain", "signed"]);
  });

  it.skipIf(lacksExternalData("recordings"))("finds nothing in other people's recordings", async () => {
    const names = readdirSync(externalData("recordings")).filter((name) => !name.endsWith(".md"));
    expect(names.length).toBeGreaterThan(0);
    for (const name of names) {
      const sampleRateHz = name.endsWith(".complex") ? 1e6 : undefined;
      expect((await decodeFile(externalData(`recordings/${name}`), { sampleRateHz })).bursts).toEqual([]);
    }
  });
});

it("a NumberSet is a set", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(30), { minLength: 1, size: "medium" }), (numbers) => {
      const set = new NumberSet();
      expect(numbers.filter((number) => set.add(number))).toEqual([...new Set(numbers)]);
      expect(set.missingCount).toBe(Math.max(...numbers) - Math.min(...numbers) + 1 - new Set(numbers).size);
    }),
  );
});
