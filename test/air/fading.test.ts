import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ENVIRONMENT_NAMES } from "../../src/air/environment.js";
import { fade } from "../../src/air/fade.js";
import { nativeAir } from "../../src/air/native-air.js";
import { namedEnvironment } from "../../src/air/native-environment.js";
import { condaPrefix, lacksConda, scratchFolder } from "../support/environment.js";
import {
  correlation,
  crossingsPerSecond,
  power,
  rmsDopplerHz,
  shareFadedBy10Db,
  toDb,
  tone,
} from "./signals.js";

const RATE_HZ = 4000;
const DOPPLER_HZ = 42;
const COUNT = 400_000;
const steady = tone(0, RATE_HZ, COUNT);

/** The channel's gain over 100 s. */
const gainsOf = (paths, seed = 1, centreHz = 915e6) =>
  fade(steady, { environment: { paths }, sampleRateHz: RATE_HZ, dopplerHz: DOPPLER_HZ, seed, centreHz });

function besselJ0(x) {
  let sum = 0;
  for (let step = 0; step < 100; step++) sum += Math.cos(x * Math.sin((Math.PI * (step + 0.5)) / 100));
  return sum / 100;
}

/** The gain at one frequency, in each of many draws of a still channel. */
function draws(paths, offsetHz, centreHz = 915e6) {
  const sent = tone(offsetHz, 2e6, 128);
  return Float32Array.from(
    Array.from({ length: 600 }, (_, seed) => {
      const heard = fade(sent, { environment: { paths }, sampleRateHz: 2e6, seed, centreHz });
      const { re, im } = correlation(heard.subarray(128, 160), sent.subarray(128, 160));
      return [re, im];
    }).flat(),
  );
}

describe("the environments", () => {
  it("have the same names in C and in TypeScript", () => {
    const names = [...ENVIRONMENT_NAMES, null].map((_, number) => nativeAir().environment(number, {}));
    expect(names).toEqual([...ENVIRONMENT_NAMES, null]);
  });

  it.each([
    ["rural", 0.1],
    ["suburban", 0.36],
    ["urban", 1.06],
    ["dense-urban", 0.99],
    ["hilly", 3.92],
  ])("give %s its published delay spread of %f µs", (name, spreadUs) => {
    const moment = (order) =>
      namedEnvironment(name).paths.reduce(
        (sum, path) => sum + 10 ** (path.powerDb / 10) * path.delayUs ** order,
        0,
      );
    expect(Math.sqrt(moment(2) / moment(0) - (moment(1) / moment(0)) ** 2)).toBeCloseTo(spreadUs, 2);
  });

  it("leave samples as they are when ideal", () => {
    const sent = tone(300, RATE_HZ, 5000, 30000, Int16Array);
    expect(fade(sent, { sampleRateHz: RATE_HZ, seed: 1 })).toEqual(
      Float32Array.from(sent, (value) => value / 32768),
    );
  });
});

describe("fading", () => {
  it.each(["flat", "urban", "hilly"])("in %s follows Rayleigh and Jakes", (paths) => {
    const gains = gainsOf(paths);
    expect(Math.abs(power(gains) - 1)).toBeLessThan(0.05);
    expect(Math.abs(shareFadedBy10Db(gains) - (1 - Math.exp(-0.1)))).toBeLessThan(0.008);
    expect(Math.abs(rmsDopplerHz(gains, RATE_HZ) / DOPPLER_HZ - Math.SQRT1_2)).toBeLessThan(0.02);
    const crossings = Math.sqrt(2 * Math.PI) * DOPPLER_HZ * Math.exp(-1);
    expect(Math.abs(crossingsPerSecond(gains, RATE_HZ) / crossings - 1)).toBeLessThan(0.06);
    for (const lag of [10, 36, 58, 106]) {
      const expected = besselJ0((2 * Math.PI * DOPPLER_HZ * lag) / RATE_HZ);
      expect(Math.abs(correlation(gains, gains, lag).re - expected)).toBeLessThan(0.06);
    }
  });

  it("with a direct path varies as little as Rice says", () => {
    const gains = gainsOf([{ delayUs: 0, powerDb: 0, directShare: 0.8 }]);
    const powers = gains.map((value, index) => (index % 2 ? 0 : value ** 2 + gains[index + 1] ** 2));
    expect(power(powers) / power(gains) ** 2 - 1).toBeCloseTo(1 - 0.8 ** 2, 1);
    expect(shareFadedBy10Db(gains)).toBeLessThan(0.025);
  });

  it("repeats for a seed, and has nothing in common for another", () => {
    expect(Buffer.from(gainsOf("flat").buffer).equals(Buffer.from(gainsOf("flat").buffer))).toBe(true);
    expect(correlation(gainsOf("flat", 1), gainsOf("flat", 2)).size).toBeLessThan(0.1);
  });

  it.each([
    ["urban", 50e3],
    ["urban", 250e3],
    ["urban", 750e3],
    ["hilly", 30e3],
  ])(
    "in %s is as alike %i Hz apart as the delays imply, within a tuning and across a hop",
    (name, apartHz) => {
      const { paths } = namedEnvironment(name);
      const sum = (term) =>
        paths.reduce((total, path) => total + 10 ** (path.powerDb / 10) * term(path.delayUs * 1e-6), 0);
      const part = (turn) => sum((delayS) => turn(-2 * Math.PI * apartHz * delayS)) / sum(() => 1);
      const [here, there, afterHop] = [draws(name, 0), draws(name, apartHz), draws(name, 0, 915e6 + apartHz)];
      const { re, im } = correlation(there, here);
      expect(Math.hypot(re - part(Math.cos), im - part(Math.sin))).toBeLessThan(0.12);
      expect(toDb(power(there.map((value, index) => value - afterHop[index])))).toBeLessThan(-35);
    },
  );

  it("moves smoothly enough for 256-QAM", () => {
    const gains = fade(tone(0, 250e3, 50_000), {
      environment: { paths: "hilly" },
      sampleRateHz: 250e3,
      dopplerHz: 85,
      seed: 3,
    });
    const kinks = gains
      .slice(100, -100)
      .map((value, index) => gains[index + 98] - 2 * value + gains[index + 102]);
    expect(toDb(kinks.reduce((most, kink) => Math.max(most, kink ** 2), 0))).toBeLessThan(-65);
  });

  it.skipIf(lacksConda("gnuradio"))("has the statistics of GNU Radio's model", () => {
    const path = join(scratchFolder(), "gains.cf32");
    const program = `
from gnuradio import blocks, channels, gr
top = gr.top_block()
chain = [blocks.vector_source_c([1] * ${COUNT}), channels.fading_model(32, ${DOPPLER_HZ / RATE_HZ}, False, 0, 1)]
top.connect(*chain, blocks.file_sink(8, ${JSON.stringify(path)}))
top.run()`;
    execFileSync(join(condaPrefix("gnuradio"), "bin/python"), ["-c", program]);
    const [theirs, ours] = [new Float32Array(new Uint8Array(readFileSync(path)).buffer), gainsOf("flat")];
    for (const measure of [shareFadedBy10Db, rmsDopplerHz, crossingsPerSecond]) {
      expect(Math.abs(measure(ours, RATE_HZ) / measure(theirs, RATE_HZ) - 1), measure.name).toBeLessThan(0.1);
    }
  });
});

describe("phase noise", () => {
  it("has the linewidth that was asked for, and keeps the amplitude", () => {
    const turned = fade(tone(0, 250e3, COUNT), {
      environment: { linewidthHz: 100 },
      sampleRateHz: 250e3,
      seed: 1,
    });
    expect(power(turned)).toBeCloseTo(1, 5);
    for (const lag of [1, 20, 200]) {
      const linewidthHz = (-Math.log(correlation(turned, turned, lag).re) * 250e3) / (Math.PI * lag);
      expect(Math.abs(linewidthHz - 100)).toBeLessThan(8);
    }
  });
});
