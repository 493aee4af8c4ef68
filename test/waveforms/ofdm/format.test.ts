import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { hear, spectrumOf } from "../../../bench/support/burst-trials.js";
import { energyOf, sameBytes } from "../../../bench/support/gmsk-channel.js";
import { packagePath } from "../../../src/runtime/package-path.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";
import { cellBytes, referenceCells, referenceSamples, vectorBytes } from "./reference-encoder.js";

const { bursts } = JSON.parse(readFileSync(packagePath("test/vectors/fast-burst.json"), "utf8"));
const floats = (length) => new Float32Array(length);
const bytes8 = (length) => new Int8Array(length);
const fast1 = ofdm.modes[0];

describe("the fast format", () => {
  // test/native/fast_vectors.c holds the modem's own cells to the same vectors.
  it.each(bursts)("has a reference encoder that gives vector %#", (vector) => {
    const { mode, widthHz, length, symbols, cellsCrc32, cells } = vector;
    const encoded = referenceCells(vectorBytes(length), mode, widthHz);
    expect(encoded).toHaveLength(symbols);
    expect(crc32(cellBytes(encoded))).toBe(cellsCrc32);
    if (cells !== undefined) expect(cellBytes(encoded).toString("base64")).toBe(cells);
  });

  it.each([
    [0, 250e3, -11],
    [4, 200e3, -19],
    [7, 500e3, -23],
  ])("is what mode %i sends in %d Hz, and what the receiver reads", (index, widthHz, errorDb) => {
    const bytes = vectorBytes(200);
    const sampleRateHz = 2.3 * widthHz;
    const ideal = referenceSamples(referenceCells(bytes, index, widthHz), widthHz, sampleRateHz);
    const sent = ofdm.modes[index].modulate(bytes, { sampleRateHz, offsetHz: 0, widthHz }, floats);
    expect(sent).toHaveLength(ideal.length);
    // They differ by the sender's filter, its ramp and its cut peaks.
    const product = sent.reduce((sum, value, at) => sum + value * ideal[at], 0);
    expect(10 * Math.log10(1 - product ** 2 / energyOf(sent) / energyOf(ideal))).toBeLessThan(errorDb + 3);
    const heard = hear(ideal, { sampleRateHz, widthHz, offsetsHz: [0] });
    expect(heard.map((burst) => sameBytes(burst.bytes, bytes))).toEqual([true]);
  });

  it("has a receiver that passes over the modes of later versions", () => {
    const samples = referenceSamples(referenceCells(vectorBytes(40), 0, 250e3, 9), 250e3, 300e3);
    expect(hear(samples, { sampleRateHz: 300e3, widthHz: 250e3, offsetsHz: [0] })).toEqual([]);
  });

  it("holds exactly the bytes that fit in a duration", () => {
    const widths = fc.integer({ min: 200e3, max: 10e6 });
    const property = fc.property(
      fc.nat(7),
      widths,
      fc.integer({ min: 1, max: 100 }),
      (index, widthHz, ms) => {
        const mode = ofdm.modes[index];
        const count = mode.capacityBytes(ms, widthHz);
        if (count > 0) expect(mode.durationMs(count, widthHz)).toBeLessThanOrEqual(ms + 1e-6);
        expect(mode.durationMs(count + 1, widthHz)).toBeGreaterThan(ms);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  it.each([
    [0, 200e3],
    [7, 250e3],
    [7, 10e6],
  ])("carries the largest burst of mode %i in %d Hz, and refuses a byte more", (index, widthHz) => {
    const mode = ofdm.modes[index];
    const placement = { sampleRateHz: 1.25 * widthHz, offsetHz: 0, widthHz };
    const bytes = vectorBytes(mode.capacityBytes(Infinity, widthHz));
    expect(mode.durationMs(bytes.length, widthHz)).toBeLessThanOrEqual(1000);
    const heard = hear(mode.modulate(bytes, placement, bytes8), { ...placement, offsetsHz: [0] });
    expect(heard.map((burst) => sameBytes(burst.bytes, bytes))).toEqual([true]);
    expect(() => mode.modulate(vectorBytes(bytes.length + 1), placement, bytes8)).toThrow(
      `from 1 to ${bytes.length} bytes`,
    );
  });

  it("refuses a width or a rate that cannot work, and says what would", () => {
    const send = (widthHz, sampleRateHz) => () =>
      fast1.modulate(vectorBytes(20), { widthHz, sampleRateHz, offsetHz: 0 }, bytes8);
    expect(send(20e6, 40e6)).toThrow(/200 kHz to 10 MHz.*use gmsk/);
    expect(send(2e6, 1e6)).toThrow(/at least 2000000 samples a second/);
    expect(fast1.capacityBytes(100, 20e6)).toBe(0);
    expect(ofdm.createDemodulator({ widthHz: 2e6, sampleRateHz: 1e6, offsetsHz: [0] })).toBeUndefined();
  });
});

describe.each(ofdm.modes)("the spectrum of $name", (mode) => {
  it.each([
    [200e3, 2e6, 300e3, 30],
    [250e3, 8e6, -375e3, 8],
    [2e6, 8e6, 1e6, 8],
    [8e6, 24e6, 0, 6],
  ])("puts under -43 dBc in the next channel of %d Hz", (widthHz, sampleRateHz, offsetHz, durationMs) => {
    // Zeros would show a fault in the scrambling.
    const bytes = new Uint8Array(mode.capacityBytes(durationMs + 2, widthHz));
    const { neighbourDbc, levelDbfs } = spectrumOf(mode, bytes, { widthHz, sampleRateHz, offsetHz });
    expect(neighbourDbc).toBeLessThan(-43);
    expect(levelDbfs).toBeGreaterThan(-9.5);
  });
});
