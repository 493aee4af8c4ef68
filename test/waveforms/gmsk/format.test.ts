import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  burstCapacityBytes,
  burstDurationMs,
  burstSymbols,
} from "../../../src/waveforms/gmsk/burst-format.js";
import { modulate } from "../../../src/waveforms/gmsk/modulator.js";
import { seededRandom } from "../../../src/runtime/random.js";
import { demodulate, modulateInt8, randomBytes, toInt8, turn } from "../../../bench/support/gmsk-channel.js";
import { crc32Bits, referenceBits, referenceSamples, toHex } from "./reference-encoder.js";
import { measureMask } from "../../../bench/support/gmsk-spectrum.js";

const { bursts } = JSON.parse(readFileSync(new URL("../../vectors/burst.json", import.meta.url), "utf8"));
const CENTRED = { sampleRateHz: 250e3, offsetHz: 0 };
const LISTENING = { sampleRateHz: 250e3, offsetsHz: [0] };
const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const worstGap = (first, second, scale = 1) =>
  first.reduce((worst, value, at) => Math.max(worst, Math.abs(value - scale * second[at])), 0);

/** At two samples a symbol, each symbol's direction is that of the turn across it. */
function bitsOnTheAir(samples) {
  const bits = [];
  for (let at = 0; at < samples.length; at += 4) {
    const next = Math.min(at + 4, samples.length - 2);
    const backwards = samples[at] * samples[next + 1] - samples[at + 1] * samples[next] < 0;
    bits.push((bits.at(-1) ?? 0) ^ Number(backwards));
  }
  return bits;
}

describe("version 1 on the air", () => {
  test.each(bursts)("the modem and the specification give the vector of $length bytes", (vector) => {
    const bytes = Buffer.alloc(vector.length, vector.bytes, "hex");
    for (const bits of [bitsOnTheAir(modulate(bytes, CENTRED)), referenceBits(bytes)]) {
      expect(bits).toHaveLength(burstSymbols(vector.length));
      expect(sha256(toHex(bits))).toBe(vector.bitsSha256);
      if (vector.bits !== undefined) expect(toHex(bits)).toBe(vector.bits);
    }
  });

  test("the vector's samples are the modulator's, and decode", () => {
    const samples = Int8Array.from(Buffer.from(bursts[0].samples, "base64"));
    expect(worstGap(modulateInt8(Uint8Array.of(0xa5), CENTRED), samples)).toBeLessThanOrEqual(1);
    expect(demodulate(samples, LISTENING)).toMatchObject([{ bytes: Uint8Array.of(0xa5), startSample: 0 }]);
  });

  test("the CRC is zlib's", () => expect(toHex(crc32Bits(Buffer.from("123456789")))).toBe("cbf43926"));

  test("the modem follows the specification at other lengths", () => {
    const random = seededRandom(1);
    for (let length = 2; length <= 2048; length = Math.ceil(length * 1.4)) {
      const bytes = randomBytes(length, random);
      expect(toHex(bitsOnTheAir(modulate(bytes, CENTRED)))).toBe(toHex(referenceBits(bytes)));
    }
  });

  test.each([
    [250e3, 0],
    [2.048e6, -375e3],
    [8e6, 1e6],
    [20e6, -9.875e6],
  ])("the waveform at %d samples a second, %d Hz off, is the specified one", (sampleRateHz, offsetHz) => {
    const bytes = randomBytes(20, seededRandom(2));
    const expected = referenceSamples(referenceBits(bytes), sampleRateHz);
    turn(expected, (sample) => (2 * Math.PI * offsetHz * sample) / sampleRateHz);
    const samples = modulate(bytes, { sampleRateHz, offsetHz });
    expect(samples.length).toBe(expected.length);
    expect(worstGap(samples, expected, 127 / 128)).toBeLessThan(0.002);
    expect(worstGap(modulateInt8(bytes, { sampleRateHz, offsetHz }), toInt8(samples))).toBeLessThanOrEqual(1);
  });

  test.each([
    ["another scheme", { scheme: 1 }],
    ["a length of 0", { length: 0 }],
    ["a length above the limit", { length: 2049 }],
    ["the wrong length", { length: 19 }],
    ["a wrong CRC", { crcBits: crc32Bits([1]) }],
  ])("a burst with %s is ignored, and the next is heard", (_, fault) => {
    const [bad, good] = [new Uint8Array(20), new Uint8Array(20).fill(7)];
    const bits = [...referenceBits(bad, fault), ...referenceBits(good)];
    expect(demodulate(referenceSamples(bits, 250e3), LISTENING)).toMatchObject([{ bytes: good }]);
  });
});

describe("the spectrum of 8-bit samples, ramps included", () => {
  test.each([
    [2e6, "one byte", Uint8Array.of(1)],
    [2e6, "zeros", new Uint8Array(300)],
    [2e6, "ones", new Uint8Array(300).fill(255)],
    [8e6, "random bytes", randomBytes(100, seededRandom(3))],
    [20e6, "a beacon's worth", randomBytes(16, seededRandom(4))],
  ])("keeps to its channel at %d samples a second with %s", (sampleRateHz, _, bytes) => {
    const options = { sampleRateHz, offsetHz: -375e3 };
    const { widthHz, neighbourDbc } = measureMask(modulateInt8(bytes, options), options);
    expect(widthHz).toBeGreaterThan(100e3);
    expect(widthHz).toBeLessThan(150e3);
    expect(neighbourDbc).toBeLessThan(-40);
  });
});

describe("sizes", () => {
  test("capacity is the inverse of duration", () => {
    for (let length = 1; length <= 2048; length++) {
      expect(burstCapacityBytes(burstDurationMs(length))).toBe(length);
      expect(burstCapacityBytes(burstDurationMs(length) - 0.001)).toBe(length - 1);
    }
    expect([0, -1, NaN, 1e9].map(burstCapacityBytes)).toEqual([0, 0, 0, 2048]);
  });

  test("the modulator refuses what it cannot send", () => {
    expect(() => modulate(new Uint8Array(0), CENTRED)).toThrow(/from 1 to 2048 bytes, not 0/);
    expect(() => modulate(new Uint8Array(2049), CENTRED)).toThrow(/not 2049/);
    for (const sampleRateHz of [48e3, 1e9, NaN]) {
      expect(() => modulate(Uint8Array.of(1), { sampleRateHz, offsetHz: 0 })).toThrow(/250k to 64M/);
    }
    for (const offsetHz of [-1.1e6, NaN]) {
      expect(() => modulate(Uint8Array.of(1), { sampleRateHz: 2e6, offsetHz })).toThrow(/outside/);
    }
  });

  test("a buffer is reused if it is long enough, and no further than the burst", () => {
    const reuse = new Int8Array(2000).fill(99);
    const samples = modulateInt8(Uint8Array.of(1), CENTRED, reuse);
    expect(samples.buffer).toBe(reuse.buffer);
    expect(new Set(reuse.subarray(samples.length))).toEqual(new Set([99]));
    expect(modulateInt8(new Uint8Array(9), CENTRED, reuse)).toEqual(modulateInt8(new Uint8Array(9), CENTRED));
  });
});
