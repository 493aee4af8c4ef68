import { describe, expect, test } from "vitest";
import { ACQUISITION_MS } from "../../../src/waveforms/gmsk/burst-format.js";
import { modulate } from "../../../src/waveforms/gmsk/modulator.js";
import { seededRandom } from "../../../src/runtime/random.js";
import * as channel from "../../../bench/support/gmsk-channel.js";

const { addNoise, addSignal, amplitudeOf, BURST_POWER, demodulate, noisePowerFor, randomBytes, toInt8 } =
  channel;
const { gmskDemodulator, modulateInt8 } = channel;
const RATES_HZ = [
  249.6e3, 250e3, 497e3, 1e6, 1.024e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 3.2e6, 8e6, 10e6, 20e6, 64e6,
];
const SENDING = { sampleRateHz: 600e3, offsetHz: 110e3 };
const LISTENING = { sampleRateHz: 600e3, offsetsHz: [125e3] };

const message = (seed, length = 60) => randomBytes(length, seededRandom(seed));
const silence = (sampleCount) => new Float32Array(2 * sampleCount);
const join = (...parts) =>
  new Float32Array(Buffer.concat(parts.map((part) => Buffer.from(part.slice().buffer))).buffer);
const bytesOf = (bursts) => bursts.map(({ bytes }) => bytes);
const heardIn = (samples) => bytesOf(demodulate(samples, LISTENING));

describe("a round trip", () => {
  test.each(RATES_HZ)("at %d samples a second is whole and on time", (sampleRateHz) => {
    const centreHz = sampleRateHz < 1e6 ? 0 : 250e3 - sampleRateHz / 2;
    const sent = modulateInt8(message(1), { sampleRateHz, offsetHz: centreHz - 43e3 });
    const start = Math.round(0.0017 * sampleRateHz);
    const samples = new Int8Array(sent.length + 2 * start + Math.ceil(0.0025 * sampleRateHz) * 2);
    samples.set(sent, 2 * start);

    const demodulator = gmskDemodulator({ sampleRateHz, offsetsHz: [centreHz] });
    const bursts = demodulator.push(samples);
    expect(bursts).toMatchObject([{ bytes: message(1), offsetIndex: 0 }]);
    expect(Math.abs(bursts[0].startSample - start) / sampleRateHz).toBeLessThan(2.1e-6);
    expect(Math.abs(bursts[0].sampleCount - sent.length / 2)).toBeLessThanOrEqual(1);
    expect(bursts[0].carrierOffsetHz).toBeCloseTo(-43e3, -1);
    expect(demodulator.counters).toEqual({ detected: 1, headerValid: 1, crcValid: 1 });
  });

  // The edges of the search's hops and of the canceller's blocks fall on every part of the preamble.
  test.each([250e3, 300e3, 480e3, 497e3])(
    "at %d samples a second is clean from every start",
    (sampleRateHz) => {
      const random = seededRandom(sampleRateHz);
      const demodulator = gmskDemodulator({ sampleRateHz, offsetsHz: [0] });
      for (let start = 0; start < 900; start++) {
        const bytes = randomBytes(8, random);
        const sent = modulate(bytes, { sampleRateHz, offsetHz: 100e3 * (random() - 0.5) });
        demodulator.reset();
        const bursts = [...demodulator.push(join(silence(start), sent)), ...demodulator.flush()];
        expect(bytesOf(bursts)).toEqual([bytes]);
        expect(bursts[0].snrDb).toBeGreaterThan(24);
      }
      expect(demodulator.counters).toEqual({ detected: 900, headerValid: 900, crcValid: 900 });
    },
  );

  test.each([0, 255])("carries the longest burst of bytes that are all %d", (value) => {
    const bytes = new Uint8Array(2048).fill(value);
    expect(heardIn(modulate(bytes, SENDING))).toEqual([bytes]);
  });

  test.each([1, 7, 1000, 4096])("does not depend on a block size of %d", (blockSamples) => {
    const samples = addNoise(join(silence(500), modulate(message(2), SENDING)), 0.5, seededRandom(1));
    const whole = demodulate(samples, LISTENING);
    expect(bytesOf(whole)).toEqual([message(2)]);
    expect(demodulate(samples, LISTENING, blockSamples)).toEqual(whole);
  });
});

describe("the report of a burst", () => {
  test.each([
    [2.4e6, 0, -40, 49e3],
    [2.4e6, 8, -25, -50e3],
    [1.024e6, 15, -12, 777],
    [250e3, 3, -20, -21e3],
    [250e3, 3, -20, 50e3],
  ])("at %d samples a second gives %d dB, %d dBFS and %d Hz", (sampleRateHz, snrDb, levelDbfs, carrierHz) => {
    const centreHz = sampleRateHz > 1e6 ? -333e3 : 0;
    const sent = modulate(message(3, 400), { sampleRateHz, offsetHz: centreHz + carrierHz });
    const gain = amplitudeOf(levelDbfs) / Math.sqrt(BURST_POWER);
    const samples = addSignal(silence(sent.length / 2 + 2000), sent, 1000, gain, 1);
    addNoise(samples, noisePowerFor(amplitudeOf(levelDbfs) ** 2, snrDb, sampleRateHz), seededRandom(snrDb));
    const [burst] = demodulate(toInt8(samples), { sampleRateHz, offsetsHz: [centreHz] });
    expect(Math.abs(burst.snrDb - snrDb)).toBeLessThan(0.6);
    expect(Math.abs(burst.levelDbfs - levelDbfs)).toBeLessThan(0.3);
    expect(Math.abs(burst.carrierOffsetHz - carrierHz)).toBeLessThan(5);
    expect(Math.abs(burst.startSample - 1000) / sampleRateHz).toBeLessThan(4e-6);
  });
});

describe("odd samples", () => {
  const sent = () => modulate(message(4), SENDING);

  test.each([1e-9, 1e-4, 32767, 2 ** 31])("a float scale of %d makes no difference", (scale) => {
    const [burst] = demodulate(
      sent().map((value) => value * scale),
      LISTENING,
    );
    expect(burst.bytes).toEqual(message(4));
    expect(burst.levelDbfs).toBeCloseTo(20 * Math.log10(scale), 0);
  });

  test.each([NaN, Infinity, -Infinity, 3e38, 1e-42, 1e6, 9e11])(
    "stray values of %d lose nothing",
    (value) => {
      const first = sent();
      first[8001] = value;
      const junk = silence(3000).fill(value);
      expect(heardIn(join(first, silence(1000), junk, silence(1000), sent()))).toEqual([
        message(4),
        message(4),
      ]);
    },
  );

  test("random bit patterns decode to nothing, and leave no harm", () => {
    const junk = new Float32Array(randomBytes(800_000, seededRandom(5)).buffer);
    expect(heardIn(join(junk, silence(1000), sent()))).toEqual([message(4)]);
  });

  test("a burst clipped to one bit is heard", () => {
    expect(heardIn(toInt8(sent().map((value) => 1000 * value)))).toEqual([message(4)]);
  });

  test("a DC spike 30 dB stronger does not hide a burst at the very start", () => {
    const samples = modulate(message(4), { sampleRateHz: 250e3, offsetHz: 5e3 }).map(
      (value) => 0.02 * value + 0.45,
    );
    expect(bytesOf(demodulate(samples, { sampleRateHz: 250e3, offsetsHz: [0] }))).toEqual([message(4)]);
  });

  test.each([10, 0.1])("a gain step of %d times within a burst is survived", (factor) => {
    const samples = addNoise(sent(), 0.01, seededRandom(6)).map(
      (value, at) => (at > 7000 ? factor : 1) * value,
    );
    expect(heardIn(samples)).toEqual([message(4)]);
  });
});

describe("one burst after another", () => {
  const messages = [1, 300, 1, 1, 17, 2048, 2].map((length, seed) => message(seed, length));

  test.each([0, 1, 333, 50_000])("with %d samples of zero between, all come in order", (gap) => {
    const parts = messages.flatMap((bytes, index) => [
      modulate(bytes, { ...SENDING, offsetHz: 125e3 + (index % 2 ? 45e3 : -45e3) }),
      silence(gap),
    ]);
    expect(heardIn(join(...parts))).toEqual(messages);
  });

  test("a burst cut off anywhere does not hide a weaker one", () => {
    const [long, whole] = [modulate(message(7, 2048), SENDING), modulate(message(8), SENDING)];
    for (let kept = 100; kept < 4000; kept += 50) {
      const samples = join(
        long.subarray(0, 2 * kept),
        whole.map((value) => 0.1 * value),
      );
      expect(heardIn(samples), `cut after ${kept} samples`).toEqual([message(8)]);
    }
  });

  test("nor do many cut bursts", () => {
    const stump = modulate(message(7, 2048), SENDING).subarray(0, 6000);
    expect(heardIn(join(...Array(9).fill(stump), modulate(message(8), SENDING)))).toEqual([message(8)]);
  });

  test("the code makes up for an end that the stream cut off", () => {
    const sent = modulate(message(9, 200), SENDING);
    expect(heardIn(sent.subarray(0, 2 * Math.round(0.4 * sent.length)))).toEqual([message(9, 200)]);
  });
});

describe("many channels", () => {
  const offsetsHz = Array.from({ length: 32 }, (_, index) => (index - 15.5) * 250e3);

  test("32 bursts at once each come out on their own", () => {
    const samples = silence(150_000);
    for (const [index, offsetHz] of offsetsHz.entries()) {
      const sent = modulate(message(index, 30), {
        sampleRateHz: 10e6,
        offsetHz: offsetHz + 2e3 * (index - 16),
      });
      addSignal(samples, sent, 2000 * index, 0.03, index);
    }
    const bursts = demodulate(toInt8(samples), { sampleRateHz: 10e6, offsetsHz });
    expect(bursts.sort((a, b) => a.offsetIndex - b.offsetIndex)).toMatchObject(
      offsetsHz.map((_, offsetIndex) => ({ offsetIndex, bytes: message(offsetIndex, 30) })),
    );
  });

  test.each([1, 3, 100])("a burst at %d times full scale has no ghost on another", (gain) => {
    for (const offsetIndex of [3, 12, 15, 16, 20]) {
      const sent = modulate(message(1, 30), { sampleRateHz: 8e6, offsetHz: offsetsHz[offsetIndex] });
      const samples = toInt8(sent.map((value) => gain * value));
      expect(demodulate(samples, { sampleRateHz: 8e6, offsetsHz })).toMatchObject([{ offsetIndex }]);
    }
  });

  test("a weaker twin is dropped even where it ends a block earlier, unless its bytes differ", () => {
    const at = (seed, offsetHz) => modulate(message(seed, 4), { sampleRateHz: 600e3, offsetHz });
    const [strong, ghost, other] = [at(1, 150e3), at(1, -150e3), at(2, -150e3)];
    const demodulator = gmskDemodulator({ sampleRateHz: 600e3, offsetsHz: [-150e3, 150e3] });
    const channelsHeard = (weak, start) => {
      demodulator.reset();
      const samples = addSignal(addSignal(silence(6000), weak, start, 0.1), strong, start + 6);
      return demodulator.push(samples).map(({ offsetIndex }) => offsetIndex);
    };
    for (let start = 0; start < 900; start += 4) {
      expect(channelsHeard(ghost, start)).toEqual([1]);
      expect(channelsHeard(other, start)).toEqual([1, 0]);
    }
  });

  test("overlapping channels give a burst once, to the nearest", () => {
    const bursts = demodulate(modulate(message(1), SENDING), {
      ...LISTENING,
      offsetsHz: [70e3, 100e3, 100e3, 140e3],
    });
    expect(bursts).toMatchObject([{ offsetIndex: 1 }]);
  });
});

describe("the life of a demodulator", () => {
  test.each([250e3, 497e3, 2.4e6])("at %d samples a second it is receiving in time", (sampleRateHz) => {
    const sent = modulate(message(1), { sampleRateHz, offsetHz: 0 });
    const demodulator = gmskDemodulator({ sampleRateHz, offsetsHz: [0] });
    for (let startMs = 0; startMs < 2; startMs += 0.05) {
      demodulator.reset();
      demodulator.push(silence(Math.round((startMs * sampleRateHz) / 1e3)));
      expect(demodulator.receiving).toBe(false);
      demodulator.push(sent.subarray(0, 2 * Math.ceil((ACQUISITION_MS * sampleRateHz) / 1e3)));
      expect(demodulator.receiving).toBe(true);
    }
  });

  test("a flush keeps the count of samples, and a reset starts it again elsewhere", () => {
    const sent = modulate(message(1), SENDING);
    const demodulator = gmskDemodulator(LISTENING);
    const hear = () => [...demodulator.push(sent), ...demodulator.flush()];
    expect([...hear(), ...hear()]).toMatchObject([{ startSample: 0 }, { startSample: sent.length / 2 }]);
    demodulator.push(sent.subarray(0, 9000));
    demodulator.reset([-125e3, 125e3]);
    expect(hear()).toMatchObject([{ startSample: 0, offsetIndex: 1 }]);
    demodulator.close();
    demodulator.close();
    expect(demodulator.counters.crcValid).toBe(3);
    expect(hear).toThrow(/closed/);
  });

  test("it refuses what it cannot do", () => {
    expect(() => gmskDemodulator({ sampleRateHz: 48e3, offsetsHz: [0] })).toThrow(/250k to 64M/);
    expect(() => gmskDemodulator({ sampleRateHz: 1e6, offsetsHz: [] })).toThrow(/from 1 to 1024 channels/);
    expect(() => gmskDemodulator({ sampleRateHz: 1e6, offsetsHz: [600e3] })).toThrow(/outside/);
    expect(() => gmskDemodulator(LISTENING).push(new Int8Array(3))).toThrow(/whole pairs/);
    expect(() => gmskDemodulator(LISTENING).push(new Uint8Array(4))).toThrow(/Int8Array/);
    expect(gmskDemodulator(LISTENING).push(new Int8Array(0))).toEqual([]);
  });
});
