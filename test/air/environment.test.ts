import { describe, expect, it } from "vitest";
import { MockAir } from "../../src/radios/mock/mock-air.js";
import { seededRandom } from "../../src/runtime/random.js";
import { VirtualClock } from "../../src/runtime/virtual-clock.js";
import { amplitudeAt, correlation, power, rmsDopplerHz, toDb, tone } from "./signals.js";
import { CENTRE_HZ, REFERENCE_DB, sendAt, virtualAir } from "./support.js";

const RATE_HZ = 2.4e6;

/** What a radio hears from 100 ms on, in steps of an 8-bit converter. */
async function hear(radio, durationMs, centreHz = CENTRE_HZ, fromMs = 100) {
  await radio.listen(centreHz);
  const { sampleRateHz, sampleBits } = radio.profile;
  const heard = new Float32Array(2 * Math.round((durationMs * sampleRateHz) / 1e3));
  for (let filled = 0; filled < heard.length;) {
    const { samples, startMs } = await radio.read(Infinity);
    const skipped = filled > 0 ? 0 : 2 * Math.max(0, Math.round(((fromMs - startMs) * sampleRateHz) / 1e3));
    const part = samples.subarray(skipped, skipped + heard.length - filled);
    heard.set(part, filled);
    filled += part.length;
  }
  await radio.stopListening();
  return sampleBits === 16 ? heard.map((value) => value / 256) : heard;
}

const levelDb = (heard, offsetHz, rateHz = RATE_HZ) =>
  toDb(amplitudeAt(heard, offsetHz, rateHz).size ** 2) - REFERENCE_DB;

/** Sends samples from 95 ms on to a receiver, and gives 20 ms of what that hears. */
async function across(samples, receiverOptions, senderOptions = {}) {
  const { openRadio } = virtualAir();
  const sender = await openRadio("hackrf", senderOptions);
  const receiver = await openRadio(receiverOptions.model ?? "rtlsdr", receiverOptions);
  return (await Promise.all([hear(receiver, 20), sendAt(sender, 95, samples)]))[0];
}

/** One gain for each millisecond, of a carrier at this offset. */
function gainsOf(heard, offsetHz) {
  const reference = tone(offsetHz, RATE_HZ, 2400);
  const gains = Array.from({ length: heard.length / 4800 }, (_, ms) =>
    correlation(heard.subarray(4800 * ms), reference),
  );
  return Float32Array.from(gains.flatMap(({ re, im }) => [re, im]));
}

describe("a mock radio in an environment", () => {
  it("hears each sender fade by itself, at the Doppler shift of its speed, unlike the next receiver", async () => {
    const { air, openRadio } = virtualAir({ environment: { paths: "urban" }, speedKmh: 100 });
    for (const offsetHz of [300e3, 301e3])
      air.addPrimaryUser({ centreHz: CENTRE_HZ + offsetHz, waveform: "tone", snrDb: 15 });
    const radios = [
      await openRadio("rtlsdr"),
      await openRadio("rtlsdr"),
      await openRadio("rtlsdr", { environment: "ideal" }),
    ];
    const [first, second, ideal] = await Promise.all(radios.map((radio) => hear(radio, 1000)));
    const gains = gainsOf(first, 300e3);
    expect(Math.abs(toDb(power(gains)) - REFERENCE_DB - 15)).toBeLessThan(1.2);
    expect(Math.abs(rmsDopplerHz(gains, 1000) / (84.8 * Math.SQRT1_2) - 1)).toBeLessThan(0.12);
    for (const other of [gainsOf(first, 301e3), gainsOf(second, 300e3)]) {
      expect(correlation(gains, other).size / power(gains)).toBeLessThan(0.3);
    }
    expect(rmsDopplerHz(gainsOf(ideal, 300e3), 1000)).toBeLessThan(5);
  });

  it.each([
    ["a faster sender", 8e6, 2.4e6],
    ["a slower sender", 2e6, 8e6],
  ])(
    "finds the notches of an echo from %s at the same frequencies after a hop",
    async (_, sentRateHz, rateHz) => {
      const paths = [0, 4].map((delayUs) => ({ delayUs, powerDb: 0, directShare: 1 }));
      const { openRadio } = virtualAir();
      const sender = await openRadio("hackrf", { settings: { sampleRateHz: sentRateHz, txGainDb: 10 } });
      const receiver = await openRadio("hackrf", {
        environment: { paths },
        speedKmh: 0,
        settings: { sampleRateHz: rateHz },
      });
      const powers = [];
      for (const [hop, offsetHz] of [160e3, 285e3, 410e3].entries()) {
        const [tunedHz, startMs] = [CENTRE_HZ + hop * 170e3, 100 + 200 * hop];
        const sent = tone(CENTRE_HZ + offsetHz - tunedHz, sentRateHz, sentRateHz / 40, 127, Int8Array);
        const [heard] = await Promise.all([
          hear(receiver, 10, tunedHz - 90e3, startMs),
          sendAt(sender, startMs - 5, sent, tunedHz),
        ]);
        powers.push(10 ** ((levelDb(heard, CENTRE_HZ + offsetHz - tunedHz + 90e3, rateHz) - 31) / 10));
      }
      // An echo of 4 µs repeats every 250 kHz, and what one half of that gains the other loses.
      expect(powers[2]).toBeCloseTo(powers[0], 1);
      expect(powers[0] + powers[1]).toBeCloseTo(2, 1);
      expect(Math.abs(powers[0] - 1)).toBeGreaterThan(0.15);
    },
  );

  it("keeps the mean level of a noise-like primary user", async () => {
    const { air, openRadio } = virtualAir({ environment: { paths: "hilly" }, speedKmh: 1000 });
    air.addPrimaryUser({ centreHz: CENTRE_HZ + 300e3, snrDb: 22 });
    const heard = await hear(await openRadio("rtlsdr"), 300);
    expect(Math.abs(toDb(power(heard)) - REFERENCE_DB - 22.3)).toBeLessThan(0.6);
  });

  it("hears the sender's image and its own, each across its own tuning", async () => {
    const { openRadio } = virtualAir({ environment: { imageDbc: -25 } });
    const [sender, receiver] = [await openRadio("hackrf"), await openRadio("rtlsdr")];
    const sending = sendAt(sender, 95, tone(400e3, 8e6, 240_000, 120, Int8Array));
    const [heard] = await Promise.all([hear(receiver, 20, CENTRE_HZ + 100e3), sending]);
    for (const imageHz of [-500e3, -300e3])
      expect(levelDb(heard, imageHz) - levelDb(heard, 300e3)).toBeCloseTo(-25, 0);
  });

  it("hears a strong burst compressed as Rapp's model says, and a weak one as it is", async () => {
    const sent = (amplitude) => tone(200e3, 8e6, 240_000, amplitude, Int16Array);
    const environment = { saturationDb: -6.02 };
    const strongDb = levelDb(await across(sent(32767), { environment }), 200e3);
    const weakDb = levelDb(await across(sent(3277), { environment }), 200e3);
    expect(strongDb).toBeCloseTo(21 - 5 * Math.log10(1 + 2 ** 4), 0);
    expect(weakDb).toBeCloseTo(1, 0);
  });

  it("has a spur at each multiple of a dongle's crystal, whatever that crystal's error", async () => {
    const { openRadio } = virtualAir({ environment: "cable" });
    const radio = await openRadio("rtlsdr", { crystalPpm: 60 });
    expect(levelDb(await hear(radio, 20, 921.3e6), 300e3)).toBeCloseTo(-3, 0);
    expect(levelDb(await hear(radio, 20, CENTRE_HZ, 300), 300e3)).toBeLessThan(-20);
  });

  it("drifts by the warm-up in its first ten minutes", async () => {
    const { air, clock, openRadio } = virtualAir({ environment: { warmUpPpm: 2 } });
    air.addPrimaryUser({ centreHz: CENTRE_HZ + 300e3, waveform: "tone" });
    const radio = await openRadio("rtlsdr");
    expect(levelDb(await hear(radio, 20), 300e3)).toBeCloseTo(20, 0);
    await clock.sleepUntil(600_000);
    expect(levelDb(await hear(radio, 20, CENTRE_HZ, 600_100), 300e3 - 0.95 * 2 * 915)).toBeCloseTo(20, 0);
  });
});

describe("wide channels and wide samples", () => {
  it.each([
    [2e6, 8e6, "rtlsdr", 2.4e6, 8, 34],
    [8e6, 10e6, "hackrf", 10e6, 8, 34],
    [8e6, 20e6, "hackrf", 10e6, 16, 58],
  ])(
    "cross %i Hz wide from %i to a %s at %i in %i bits, %i dB clean",
    async (widthHz, sentRateHz, model, rateHz, bits, cleanDb) => {
      // Carriers on a grid of 100 kHz, which makes a period of 10 µs. Whatever does not repeat is an error.
      const random = seededRandom(1);
      const carriersHz = Array.from(
        { length: widthHz / 100e3 + 1 },
        (_, index) => index * 100e3 - widthHz / 2,
      ).filter((hz) => hz !== 0);
      const period = new Float32Array(2 * (sentRateHz / 100e3));
      for (const hz of carriersHz) {
        const shift = 2 * Math.floor((random() * period.length) / 2);
        const carrier = tone(hz, sentRateHz, period.length, 0.3 / Math.sqrt(carriersHz.length));
        period.forEach((_, index) => (period[index] += carrier[index + shift]));
      }
      const sent = Float32Array.from(
        { length: 0.06 * sentRateHz },
        (_, index) => period[index % period.length],
      );
      const settings = { sampleRateHz: rateHz, gainDb: 0, lnaGainDb: 0, vgaGainDb: bits === 8 ? 18 : 0 };
      const sender = {
        pathLossDb: bits === 8 ? -7 : -25,
        settings: { sampleRateHz: sentRateHz, txGainDb: 40 },
      };
      const heard = await across(sent, { model, bits, settings }, sender);

      const lag = 37 * (rateHz / 100e3);
      const change = heard.subarray(2 * lag).map((value, index) => value - heard[index]);
      expect(toDb(power(heard) / (power(change) / 2))).toBeGreaterThan(cleanDb);
      const levelsDb = carriersHz.map((hz) => levelDb(heard.subarray(0, 8 * lag), hz, rateHz));
      expect(Math.max(...levelsDb) - Math.min(...levelsDb)).toBeLessThan(2.1);
    },
  );

  it("carry a signal 75 dB under a carrier from the same sender, which 8 bits lose", async () => {
    const weak = tone(-400e3, 8e6, 240_000, 0.98 * 10 ** (-75 / 20));
    const sent = tone(517e3, 8e6, 240_000, 0.98).map((value, index) => value + weak[index]);
    const sender = { pathLossDb: -15, crystalPpm: 0, settings: { txGainDb: 47 } };
    const settings = { sampleRateHz: 2.5e6, lnaGainDb: 0, vgaGainDb: 0 };
    const restDb = async (bits) => {
      const heard = await across(sent, { model: "hackrf", bits, settings }, sender);
      const carriers = [517e3, -400e3, 0].map((hz) => [
        amplitudeAt(heard, hz, 2.5e6),
        tone(hz, 2.5e6, heard.length / 2),
      ]);
      for (const [{ re, im }, unit] of carriers) {
        heard.forEach(
          (_, at) =>
            (heard[at] -= at % 2 ? re * unit[at] + im * unit[at - 1] : re * unit[at] - im * unit[at + 1]),
        );
      }
      return [carriers[1][0].size ** 2, power(heard) / 10].map((each) =>
        toDb(each / carriers[0][0].size ** 2),
      );
    };
    const [weakDbc, restIn250kDbc] = await restDb(16);
    expect(weakDbc).toBeCloseTo(-75, 0);
    expect(restIn250kDbc).toBeLessThan(-81);
    expect((await restDb(8))[1]).toBeGreaterThan(-60);
  });

  it("are measured for the air's record like narrow ones", async () => {
    const { air, openRadio } = virtualAir();
    await sendAt(await openRadio("hackrf"), 10, tone(250e3, 8e6, 80_000, 32.768 * 3, Int16Array));
    const [{ startMs, endMs, signalHz, snrDb }] = air.emissions();
    expect(endMs - startMs).toBeCloseTo(10, 2);
    expect(Math.abs(signalHz - CENTRE_HZ - 250e3)).toBeLessThan(100);
    expect(snrDb).toBeCloseTo(21 + 20 * Math.log10(0.003), 1);
  });
});

describe("a wrong argument", () => {
  const clock = new VirtualClock();
  const radio = (options) => () => virtualAir().air.radio({ model: "rtlsdr", ...options });
  it.each([
    [() => new MockAir(), /options/],
    [() => new MockAir({}), /options.clock: Expected a clock/],
    [() => new MockAir({ clock, seed: "1" }), /options.seed/],
    [() => new MockAir({ clock, path: "" }), /options.path/],
    [() => new MockAir({ clock, speed: 50 }), /no key "speed"/],
    [() => new MockAir({ clock, environment: "town" }), /options.environment: .*urban/],
    [radio({ model: "usrp" }), /options.model: .*hackrf/],
    [radio({ pathLosDb: 3 }), /Did you mean pathLossDb/],
    [radio({ crystalPpm: "30" }), /options.crystalPpm/],
    [radio({ settings: { gain: 20 } }), /options.settings has no key "gain"/],
    [radio({ settings: { gainDb: NaN } }), /options.settings.gainDb/],
    [radio({ speedKmh: -1 }), /options.speedKmh/],
    [
      radio({ environment: { paths: [{ delayUs: 5000, powerDb: 0 }] } }),
      /options.environment.paths.0.delayUs/,
    ],
    [radio({ environment: { linewidth: 100 } }), /linewidth/],
    [() => virtualAir().air.addPrimaryUser({ centreHz: "915M" }), /spec.centreHz/],
    [() => virtualAir().air.addPrimaryUser({ snrDb: 10 }), /centreHz must be/],
    [() => virtualAir().air.addPrimaryUser({ centreHz: 915e6, busy: 5 }), /no key "busy"/],
    [() => virtualAir().air.addPrimaryUser({ centreHz: 915e6, heardBy: "rtlsdr" }), /spec.heardBy/],
    [() => virtualAir().air.addReplay({ file: "a.cu8" }), /no key "file"/],
    [() => virtualAir().air.emissions("1"), /skipCount/],
  ])("is refused by name: case %#", async (call, message) => {
    await expect(async () => call()).rejects.toMatchObject({
      kind: "usage",
      message: expect.stringMatching(message),
    });
  });
});
