import { describe, expect, test } from "vitest";
import { MAX_BURST_BYTES } from "../../../src/waveforms/gmsk/burst-format.js";
import { seededRandom } from "../../../src/runtime/random.js";
import { readSamples, RECORDINGS } from "../../../bench/support/sensing-real-recordings.js";
import { externalData, lacksExternalData } from "../../support/environment.js";
import * as channel from "../../../bench/support/gmsk-channel.js";

const { addNoise, addSignal, amplitudeOf, lossRate, MESSAGE_OVERHEAD_BYTES, tone, turn } = channel;
const MESSAGE = { extraBytes: MESSAGE_OVERHEAD_BYTES, bursts: 40 };
/** The same samples a symbol inside the modem as at 2.4 Msps, for an eighth of the work. */
const NARROW = { ...MESSAGE, sampleRateHz: 300e3, offsetHz: 0 };

test("the test channel's noise has the power asked for", () => {
  expect(channel.energyOf(addNoise(new Float32Array(4e5), 0.3, seededRandom(1))) / 2e5).toBeCloseTo(0.3, 2);
});

describe("at most 10 % of bursts are lost at an Eb/N0 of 3 dB", () => {
  const carrier =
    (strongerDb, hz) =>
    (samples, { sampleRateHz, gain }) =>
      addSignal(samples, tone(samples.length / 2, hz / sampleRateHz), 0, gain * amplitudeOf(strongerDb));

  test.each([
    ["at 2.4 Msps", MESSAGE],
    ["with the carrier 50 kHz and the clock 60 ppm off", { ...MESSAGE, atLimits: true }],
    ["at 250 ksps", { ...NARROW, sampleRateHz: 250e3, atLimits: true }],
    ["at nearly four samples a symbol", { ...NARROW, sampleRateHz: 490e3, atLimits: true }],
    ["with an echo", { ...MESSAGE, sampleRateHz: 1e6, impair: channel.withEcho }],
    [
      "beside a signal 25 dB stronger",
      { ...MESSAGE, sampleRateHz: 1.2e6, interfere: channel.neighbour(25, 50e3) },
    ],
    ["under a DC spike as strong as the burst", { ...NARROW, interfere: carrier(0, 0) }],
    ["under a carrier 20 dB stronger", { ...NARROW, interfere: carrier(20, 17e3) }],
    [
      "with the carrier drifting 2 kHz a second",
      { ...NARROW, impair: (signal) => turn(signal, (sample) => Math.PI * 2e3 * (sample / 300e3) ** 2) },
    ],
  ])("%s", (_, conditions) => expect(lossRate({ ebN0Db: 3, ...conditions })).toBeLessThanOrEqual(0.1));
});

test("full-size bursts need less still, with carrier and clock at their limits", () => {
  const messageBytes = MAX_BURST_BYTES - MESSAGE_OVERHEAD_BYTES;
  expect(lossRate({ ...NARROW, messageBytes, atLimits: true, ebN0Db: 1.5, bursts: 20 })).toBeLessThanOrEqual(
    0.1,
  );
});

test("bursts are lost below the limit of the code", () => {
  expect(lossRate({ ...NARROW, ebN0Db: 1 })).toBe(1);
});

test("a strong burst survives a noisy oscillator", () => {
  const impair = (signal, { sampleRateHz, random }) => {
    const lineWidthHz = 30;
    const spread = Math.sqrt((12 * 2 * Math.PI * lineWidthHz) / sampleRateHz);
    let phaseRad = 0;
    return turn(signal, () => (phaseRad += spread * (random() - 0.5)));
  };
  expect(lossRate({ ...NARROW, ebN0Db: 15, impair })).toBe(0);
});

test("a burst survives a pulse of interference that covers a tenth of its body", () => {
  const interfere = (samples, { gain, random }) =>
    addNoise(samples.subarray(6000, 7200), 100 * gain ** 2, random);
  expect(lossRate({ ...NARROW, ebN0Db: 8, interfere })).toBe(0);
});

test("two minutes of noise decode to nothing", () => {
  const counters = channel.listenToNoise(120, { sampleRateHz: 250e3, offsetsHz: [0] }, seededRandom(1));
  expect(counters).toMatchObject({ headerValid: 0, crcValid: 0 });
});

describe.skipIf(lacksExternalData("recordings"))("real recordings", () => {
  test.each(RECORDINGS)("$name decodes to nothing", ({ name, rateHz }) => {
    const samples = readSamples(externalData(`recordings/${name}`));
    const steps = Math.floor(rateHz / 2 / 100e3);
    const offsetsHz = Array.from({ length: 2 * steps + 1 }, (_, step) => (step - steps) * 100e3);
    expect(channel.demodulate(samples, { sampleRateHz: rateHz, offsetsHz })).toEqual([]);
  });
});
