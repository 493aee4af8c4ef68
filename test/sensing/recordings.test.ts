import { describe, expect, it } from "vitest";
import { externalData, lacksExternalData, lacksProgram } from "../support/environment.js";
import { measureProtection } from "../../bench/support/sensing-protection.js";
import * as real from "../../bench/support/sensing-real-recordings.js";
import { scanSamples } from "./scan-samples.js";

const folder = externalData("recordings");

describe.skipIf(lacksExternalData("recordings"))("real recordings", () => {
  it.each(real.RECORDINGS)(
    "$name is busy where it is loud and free where it is quiet",
    ({ name, rateHz }) => {
      const original = real.readSamples(`${folder}/${name}`);
      for (const [alteration, alter] of Object.entries(real.ALTERATIONS)) {
        const samples = alter(original);
        const truth = real.truthOf(samples);
        const intervals = scanSamples(samples, rateHz);
        expect(real.flaggedShare(truth.quiet, intervals, rateHz), alteration).toBeLessThanOrEqual(0.02);
        // Cutting can take away a recording's only burst.
        if (truth.loud.length === 0 && samples.length < original.length) continue;
        expect(real.flaggedShare(truth.loud, intervals, rateHz), alteration).toBeGreaterThanOrEqual(0.99);
        const inNoise = scanSamples(real.atZeroDb(samples, truth, 1), rateHz);
        expect(real.flaggedShare(truth.loud, inNoise, rateHz), alteration).toBeGreaterThanOrEqual(0.9);
        expect(real.flaggedShare(truth.quiet, inNoise, rateHz), alteration).toBeLessThanOrEqual(0.02);
      }
    },
  );

  it.skipIf(lacksProgram("rtl_433", "rtl-433"))("are busy wherever rtl_433 decodes a transmission", () => {
    for (const { name, rateHz } of real.RECORDINGS.filter(({ name }) => name.includes("433.92M"))) {
      const intervals = scanSamples(real.readSamples(`${folder}/${name}`), rateHz);
      const timesS = real.decodedTimesS(`${folder}/${name}`, rateHz);
      expect(timesS).not.toEqual([]);
      expect(timesS.filter((timeS) => !real.isFlagged(timeS, intervals))).toEqual([]);
    }
  });

  it("at 0 dB keep a base station from beginning a burst during a transmission", async () => {
    const { sensing, blind } = await measureProtection({
      folder,
      snrDb: 0,
      slots: 64,
      seed: 2,
    });
    expect(blind.intrusions).toBeGreaterThan(5);
    expect(sensing.bursts).toBeGreaterThan(10);
    // 0 dB is the mean of a recording. The weakest of the many meters arrive 12 dB under it.
    expect(sensing.victims.filter((name) => !name.startsWith("meters"))).toEqual([]);
    expect(sensing.intrusions).toBeLessThan(blind.intrusions / 5);
    expect(sensing.later).toBeLessThan(blind.later);
  });
});
