import { describe, expect, it } from "vitest";
import { fastDemodulator, hear, listening, losses, trialOf } from "../../../bench/support/burst-trials.js";
import * as channel from "../../../bench/support/gmsk-channel.js";
import { fade } from "../../../src/air/fade.js";
import { seededRandom } from "../../../src/runtime/random.js";
import { Demodulator } from "../../../src/waveforms/demodulator.js";
import { modeNamed } from "../../../src/waveforms/registry.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";

const { addNoise, addSignal, randomBytes, sameBytes, toInt8, tone, turn } = channel;
const random = seededRandom(3);
const NONE = { bodies: 0, beacons: 0 };
const ONE_CHANNEL = { widthHz: 250e3, sampleRateHz: 1e6, offsetsHz: [0] };
const floats = (length) => new Float32Array(length);
const send = (mode, bytes, offsetHz = 0, sampleRateHz = 1e6, widthHz = 250e3) =>
  modeNamed(mode).modulate(bytes, { widthHz, sampleRateHz, offsetHz }, floats);
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const withTone =
  (frequencyHz, db) =>
  (signal, { sampleRateHz }) =>
    addSignal(signal, tone(signal.length / 2, frequencyHz / sampleRateHz), 0, 10 ** (db / 20));

describe("the fast demodulator", () => {
  it.each(ofdm.modes.map((mode) => [mode.name, mode] as const))("reads and describes %s", (name, mode) => {
    const link = { mode: name, snrDb: mode.snrDb(250e3) + 3, sampleRateHz: 1e6, offsetHz: 125e3 };
    const sent = trialOf(link);
    const [burst, ...others] = hear(sent.samples, listening(link));
    expect(others).toEqual([]);
    expect(burst).toMatchObject({ mode: name, offsetIndex: 0 });
    expect(Buffer.compare(burst!.bytes, sent.bytes)).toBe(0);
    expect(Math.abs(burst!.startSample - sent.startSample)).toBeLessThanOrEqual(2);
    expect(Math.abs(burst!.sampleCount - mode.durationMs(sent.bytes.length, 250e3) * 1e3)).toBeLessThan(8);
    expect(Math.abs(burst!.snrDb - (link.snrDb + 0.63))).toBeLessThan(0.7);
    expect(Math.abs(burst!.marginDb! - 3)).toBeLessThan(0.7);
    expect(Math.abs(burst!.levelDbfs - sent.levelDbfs)).toBeLessThan(0.4);
    expect(Math.abs(burst!.carrierOffsetHz - 27_450)).toBeLessThan(15);
    expect(burst!.constellation).toHaveLength(512);
  });

  it.each([
    [200e3, 400e3, 0],
    [250e3, 500e3, 0],
    [300e3, 2.4e6, -450e3],
    [359e3, 1e6, 0],
    [360e3, 1.024e6, 180e3],
    [2e6, 2.4e6, 0],
    [8e6, 10e6, 0],
  ])("reads %d Hz at %d samples a second with crystals 120 ppm apart", (widthHz, sampleRateHz, offsetHz) => {
    const byteCount = modeNamed("fast8").capacityBytes(widthHz > 1e6 ? 30 : 110, widthHz);
    const link = { mode: "fast8", snrDb: 20.5, widthHz, sampleRateHz, offsetHz, byteCount, crystalPpm: 120 };
    expect(losses(link, 2)).toEqual(NONE);
  });

  it("follows the clock and a drifting carrier through a burst of a second", () => {
    const drifting = (signal, { sampleRateHz }) =>
      turn(signal, (at) => Math.PI * 300 * (at / sampleRateHz) ** 2);
    const byteCount = modeNamed("fast5").capacityBytes(1000, 250e3);
    expect(losses({ mode: "fast5", snrDb: 10, crystalPpm: 120, byteCount, impair: drifting }, 2)).toEqual(
      NONE,
    );
  });

  it("reads a channel that lies on the DC spike and on the sender's carrier leak", () => {
    const link = { mode: "fast7", snrDb: 18, widthHz: 2e6, sampleRateHz: 2.4e6, byteCount: 20_000 };
    const { samples, bytes } = trialOf({ ...link, impair: withTone(27_450, -20) });
    const spiked = Float32Array.from(samples, (value, at) => value / 128 + (at % 2 === 0 ? 0.3 : -0.1));
    expect(hear(spiked, listening(link)).map((burst) => sameBytes(burst.bytes, bytes))).toEqual([true]);
  });

  it.each([41e3, 50.3e3, -73e3])("bears a spur at %d Hz that is 15 dB under the burst", (frequencyHz) => {
    expect(losses({ mode: "fast5", snrDb: 15, impair: withTone(frequencyHz, -15) }, 4)).toEqual(NONE);
  });

  it("bears a pulse of 3 ms that is 10 dB over the burst", () => {
    const impair = (signal) => (addNoise(signal.subarray(50_000, 53_000), 20, random), signal);
    expect(losses({ mode: "fast5", snrDb: 15, impair }, 4)).toEqual(NONE);
  });

  it("bears a neighbour that is 20 dB stronger", () => {
    const bytes = randomBytes(1000, random);
    for (const mode of ["gmsk", "fast8"]) {
      const neighbour = send(mode, randomBytes(mode === "gmsk" ? 400 : 5000, random), 250e3);
      const samples = addSignal(neighbour, send("fast4", bytes), 3000, mode === "gmsk" ? 0.21 : 0.076);
      expect(hear(samples, ONE_CHANNEL).map((burst) => hex(burst.bytes))).toEqual([hex(bytes)]);
    }
  });

  it("reads several channels at once, each burst once, although their searches overlap", () => {
    const offsetsHz = [-700e3, -500e3, -300e3, -100e3, 100e3, 300e3];
    const samples = new Float32Array(2 * 80_000);
    const sent = [0, 2, 3, 5].map((offsetIndex, order) => {
      const bytes = randomBytes(300, random);
      const signal = send(`fast${2 + order}`, bytes, offsetsHz[offsetIndex] + 90e3, 2.4e6, 200e3);
      addSignal(samples, signal, 500 * order, 0.25);
      return `${offsetIndex} ${hex(bytes)}`;
    });
    const heard = hear(toInt8(addNoise(samples, 1e-3, random)), {
      widthHz: 200e3,
      sampleRateHz: 2.4e6,
      offsetsHz,
    });
    expect(heard.map(({ offsetIndex, bytes }) => `${offsetIndex} ${hex(bytes)}`).sort()).toEqual(sent);
  });

  it("gives the same bursts for any type of sample and any size of block", () => {
    const sent = [1, 16, 17, 500].map((length) => randomBytes(length, random));
    const stream = Float32Array.from(sent.flatMap((bytes) => [...send("fast6", bytes, 10e3)]));
    const faint = Int16Array.from(stream, (value) => Math.round(100 * value));
    for (const [samples, block] of [
      [stream, 1e9],
      [stream.map((value) => value * 1e9), 4097],
      [faint, 7],
      [toInt8(stream), 1000],
    ]) {
      expect(hear(samples, ONE_CHANNEL, block).map(({ bytes }) => hex(bytes))).toEqual(sent.map(hex));
    }
  });

  it("is receiving within its acquisition time, and delivers as the burst ends", () => {
    const samples = send("fast3", randomBytes(500, random));
    const demodulator = fastDemodulator(ONE_CHANNEL);
    const headLength = 2 * Math.ceil(1e3 * demodulator.acquisitionMs);
    expect(demodulator.push(samples.subarray(0, headLength))).toEqual([]);
    expect(demodulator.receiving).toBe(true);
    expect(demodulator.push(samples.subarray(headLength))).toHaveLength(1);
    expect(demodulator.receiving).toBe(false);
    demodulator.close();
    expect(demodulator.counters).toEqual({ detected: 1, headerValid: 1, crcValid: 1 });
  });

  it("is not hidden from the next burst by one that was cut short", () => {
    const [first, second] = [randomBytes(5000, random), randomBytes(100, random)];
    const samples = addSignal(send("fast4", first).fill(0, 40_000), send("fast4", second), 25_000);
    const heard = hear(addNoise(samples, 1e-4, random), ONE_CHANNEL);
    expect(heard.map(({ bytes }) => hex(bytes))).toEqual([hex(second), hex(first.subarray(0, 16))]);
  });

  it.each([
    [13, "fast6"],
    [7, "fast4"],
    [0, "fast1"],
    [-2.5, "gmsk"],
  ])("gives the beacon of a body that it cannot read at %d dB, and names %s", (snrDb, readableMode) => {
    const { samples, bytes } = trialOf({ mode: "fast8", snrDb });
    const [burst] = hear(samples, listening({}));
    expect([burst.bodyLost, burst.readableMode, hex(burst.bytes)]).toEqual([
      true,
      readableMode,
      hex(bytes.subarray(0, 16)),
    ]);
    expect(Math.abs(burst.marginDb - (snrDb - modeNamed("fast8").snrDb(250e3)))).toBeLessThan(0.8);
  });

  it.each([
    ["ideal", 0, 0],
    ["urban", 42, 1.06],
    ["hilly", 85, 3.92],
  ])("measures the echoes and the fading of %s air", (paths, dopplerHz, spreadUs) => {
    const impair = (signal, trial) => fade(signal, { ...trial, environment: { paths }, dopplerHz });
    const heard = [...Array(15).keys()].flatMap((index) =>
      hear(trialOf({ mode: "fast4", snrDb: 22, impair }, index).samples, listening({})),
    );
    const median = (field) => heard.map((burst) => burst[field]).sort((a, b) => a - b)[heard.length >> 1];
    expect(Math.abs(median("delaySpreadUs") - spreadUs)).toBeLessThan(0.3 + 0.15 * spreadUs);
    expect(Math.abs(median("fadingHz") - dopplerHz)).toBeLessThan(3 + 0.25 * dopplerHz);
  });

  it("takes neither noise, carriers nor gmsk for a preamble, and gmsk's receiver takes nothing of it", () => {
    const samples = addSignal(new Float32Array(4e6), tone(2e6, 0.031), 0, 0.05);
    for (let burst = 0; burst < 40; burst++) {
      addSignal(samples, send("gmsk", randomBytes(100, random), 5e3 * (burst - 20)), 25_000 * burst, 0.3);
    }
    const demodulator = fastDemodulator(ONE_CHANNEL);
    expect(demodulator.push(addNoise(samples, 1e-3, random))).toEqual([]);
    expect(demodulator.counters.headerValid).toBe(0);
    expect(demodulator.counters.detected).toBeLessThanOrEqual(1);
    demodulator.close();

    const both = new Demodulator(ONE_CHANNEL);
    const modes = ["fast1", "gmsk", "fast8", "gmsk"];
    const heard = modes.flatMap((mode) =>
      [send(mode, randomBytes(99, random)), floats(8000)].flatMap((part) => both.push(part)),
    );
    both.close();
    expect(heard.map(({ mode }) => mode)).toEqual(modes);
  });
});
