import { execFileSync, spawn } from "node:child_process";
import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { describeName } from "../../src/recording/file-name.js";
import { openRecording } from "../../src/recording/open-recording.js";
import { externalData, lacksExternalData, scratchFolder } from "../support/environment.js";
import { DATATYPES, encode, largestError, readAll, scratchFile, signal } from "./support.js";

const values = signal();
const FORMATS = Object.keys(DATATYPES);

describe("file names", () => {
  it.each([
    ["g001_433.92M_250k.cu8", "cu8", 433.92e6, 250e3],
    ["G001_868.3m_1024K.CS16", "cs16", 868.3e6, 1024e3],
    ["capture.915MHz.2.4Msps.complex16s", "cs8", 915e6, 2.4e6],
    ["1.09GHz-2000000sps.cfile", "cf32", 1.09e9, 2e6],
    ["gqrx_20240131_235959_433920000_1800000_fc.raw", "cf32", 433.92e6, 1.8e6],
    ["SDRSharp_20240131_235959Z_433920000Hz_IQ.wav", undefined, 433.92e6, undefined],
    ["HackRF_20240131_235959Z_915000kHz_IQ.wav", undefined, 915e6, undefined],
    ["HackRF-20240131_235959-433_92MHz-2MSps-2MHz.complex16u", "cu8", 433.92e6, 2e6],
    ["capture-f4.339200e+08-s2.500000e+05-t20250304120000.cfile", "cf32", 433.92e6, 250e3],
    ["2025-03-04_12-00-00_2400000SPS_137100000Hz.s16", "cs16", 137.1e6, 2.4e6],
    ["2025-03-04_12-00-00-250_250000SPS_433920000Hz.f32", "cf32", 433.92e6, 250e3],
    ["g001_433.92M_250k.am.s16", undefined, 433.92e6, 250e3],
    ["19-Jan-2020 175024.012 162.550MHz.wav", undefined, 162.55e6, undefined],
    ["baseband_433920000Hz_12-00-00_04-03-2025.wav", undefined, 433.92e6, undefined],
    ["20190301T120000Z_77500_station_iq.wav", undefined, 77.5e3, undefined],
    ["BBD_0001_915M_500k.C16", "cs16", 915e6, 500e3],
    ["2024-01-31_915M_250k.cu8", "cu8", 915e6, 250e3],
    ["take_2_433920000Hz_3_250k.cu8", "cu8", 433.92e6, 250e3],
    ["remote_10m_433m_250k.cu8", "cu8", 433e6, 250e3],
    ["250k/gfile001.data", "cu8", undefined, undefined],
    ["x_915M_2.4M.complex", "cf32", undefined, undefined],
    ["wh1080k_10min_2,4Msps.bin", undefined, undefined, undefined],
  ])("%s", (name, format, frequencyHz, sampleRateHz) => {
    expect(describeName(name)).toMatchObject({ frequencyHz, sampleRateHz });
    expect(describeName(name).format?.name).toBe(format);
    if (/^(gqrx|SDRSharp)/.test(name))
      expect(describeName(name).startTime).toEqual(new Date("2024-01-31T23:59:59Z"));
  });

  it.each([
    "433_92MHz",
    "433_92M",
    "433-92MHz",
    "433,92MHz",
    "433p92M",
    "2_4GHz",
    "433_920kHz",
    "433_920_000Hz",
    "433 920 000 Hz",
    "433.920.000Hz",
    "4.3392e+08Hz",
    "902-928MHz",
    "10m",
    "500m",
    "2.5m",
    "bw_2MHz",
  ])("takes no frequency from %s", (text) => {
    expect(describeName(`remote_${text}_250k.cu8`)).toMatchObject({
      frequencyHz: undefined,
      sampleRateHz: 250e3,
    });
  });

  it.each(["2_4Msps", "2_048k", "2_400_000sps", "2.4e+6sps"])(
    "takes no rate from %s, and says why",
    async (text) => {
      await expect(readAll(scratchFile(`x_${text}.cu8`, encode(values, "cu8")))).rejects.toThrow(
        /more than one way. Give --rate/,
      );
    },
  );
});

describe("raw recordings", () => {
  it.each(FORMATS)("reads %s", async (format) => {
    const read = await readAll(scratchFile(`x_433.92M_250k.${format}`, encode(values, DATATYPES[format])));
    expect(read).toMatchObject({
      sampleRateHz: 250e3,
      frequencyHz: 433.92e6,
      sampleCount: 6000,
      warnings: [],
    });
    expect(largestError(read.values, values)).toBeLessThan(format.endsWith("8") ? 0.004 : 2e-5);
  });

  it("lets a prefix win over the name, and flags over both", async () => {
    const path = scratchFile("x_433.92M_250k.cu8", encode(values, "ci16_le"));
    expect(await readAll(`cs16:1Msps:${path}`)).toMatchObject({ sampleCount: 6000, sampleRateHz: 1e6 });
    const flags = { format: "cs16", sampleRateHz: 2e6, frequencyHz: 0 };
    expect(await readAll(`cf32:${path}`, flags)).toMatchObject({
      sampleCount: 6000,
      sampleRateHz: 2e6,
      frequencyHz: 0,
    });
  });

  it.each([
    ["x.cu8", encode(values, "cu8"), /rate is unknown. Give --rate/],
    ["x_250k_500k.cu8", encode(values, "cu8"), /several sample rates/],
    ["x_0k.cu8", encode(values, "cu8"), /no sample rate/],
    ["x_250k.bin", encode(values, "ci8"), /format is unknown.*look like cs8/],
    ["x_250k.cu8", "", /empty/],
    ["x_250k.cf32", "abc", /no samples/],
    ["x_250k.cu8", gzipSync("samples"), /gzip/],
    ["x_250k.cu8", "0.1,0.2\n".repeat(100), /text/],
    ["x_250k.cf32", encode(values, "cf32_be"), /do not look like cf32/],
    ["x.sigmf-data", "abcd", /sigmf-meta file is missing/],
  ])("refuses %s (%#)", async (name, contents, message) => {
    await expect(readAll(scratchFile(name, contents))).rejects.toMatchObject({
      kind: "usage",
      message: expect.stringMatching(message),
    });
  });

  it("names a missing file or a folder, as text", async () => {
    await expect(readAll("no\x1b[2J.cu8")).rejects.toThrow(/^no[ -~]+no such file/);
    await expect(readAll(scratchFolder())).rejects.toThrow(/folder/);
  });

  it.each(FORMATS.flatMap((real) => FORMATS.filter((named) => named !== real).map((named) => [real, named])))(
    "notices %s named %s, and only warns if the user insists",
    async (real, named) => {
      const path = scratchFile(`x_250k.${named}`, encode(values, DATATYPES[real]));
      await expect(readAll(path)).rejects.toThrow(`do not look like ${named}: they look like ${real}`);
      expect((await readAll(path, { format: named })).warnings[0]).toContain(`look like ${real}`);
    },
  );

  it.each(FORMATS)("takes clean synthetic %s without complaint", async (format) => {
    const folder = scratchFolder();
    for (const amplitude of [0, 0.01, 0.3, 0.5, 0.99]) {
      for (const cyclesPerSample of [0, 0.001, 0.05, 0.125, 0.25, 0.37]) {
        const clean = encode(signal(1500, { noise: 0, amplitude, cyclesPerSample }), DATATYPES[format]);
        const { warnings } = await readAll(
          scratchFile(`${amplitude} ${cyclesPerSample} 250k.${format}`, clean, folder),
        );
        expect(warnings).toEqual([]);
      }
    }
  });

  it("warns once of a cut-off sample, and of values that are not numbers", async () => {
    const bytes = encode(values.with(5, NaN).with(7, Infinity), "cf32_le").subarray(0, -3);
    const read = await readAll(scratchFile("x_250k.cf32", bytes));
    expect(read.warnings).toEqual([expect.stringMatching(/not numbers/), expect.stringMatching(/cut off/)]);
    expect(largestError(read.values, values.with(5, 0).with(7, 0).slice(0, -2))).toBeLessThan(1e-6);
  });

  it("streams a file past 4 GB through one buffer", async () => {
    const path = scratchFile("x_250k.cu8", "");
    truncateSync(path, 5 * 2 ** 30);
    const recording = await openRecording(path, { onWarning: expect.unreachable });
    const buffers = new Set();
    for await (const block of recording.blocks()) {
      buffers.add(block.samples.buffer);
      if (block.timeS > 2) break;
    }
    await recording.close();
    expect([recording.sampleCount, buffers.size]).toEqual([2.5 * 2 ** 30, 1]);
  });

  it("reads a pipe whose pieces split samples", async () => {
    const long = signal(40_000);
    const path = scratchFile("x", encode(long, "ci16_le"));
    const pipe = `${path}_250k.cs16`;
    execFileSync("mkfifo", [pipe]);
    spawn("dd", [`if=${path}`, `of=${pipe}`, "bs=1021"], { stdio: "ignore" });
    const read = await readAll(pipe);
    expect(read).toMatchObject({ sampleCount: undefined, warnings: [] });
    expect(largestError(read.values, long)).toBeLessThan(2e-5);
  });

  it("reads standard input", () => {
    const script = `
      import { openRecording } from "./dist/recording/open-recording.js";
      const recording = await openRecording("cu8:-", { sampleRateHz: 1e6, onWarning: console.log });
      let count = 0;
      for await (const block of recording.blocks()) count += block.samples.length / 2;
      console.log(count);`;
    const input = Buffer.alloc(3e6, encode(values, "cu8"));
    expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], { input }).toString()).toBe(
      "1500000\n",
    );
  });
});

describe.skipIf(lacksExternalData("recordings"))("real recordings", () => {
  it("open without complaint, and are refused under any other format's ending", async () => {
    const names = readdirSync(externalData("recordings")).filter((name) => /\.(cu8|complex)$/.test(name));
    expect(names.length).toBeGreaterThan(0);
    const options = { sampleRateHz: 250e3, onWarning: expect.unreachable };
    const folder = scratchFolder();
    for (const name of names) {
      const path = join(externalData("recordings"), name);
      await (await openRecording(path, options)).close();
      for (const wrong of FORMATS.filter((format) => format !== describeName(name).format.name)) {
        const misnamed = scratchFile(`${name}.${wrong}`, readFileSync(path), folder);
        await expect(openRecording(misnamed, options), misnamed).rejects.toThrow(/do not look like/);
      }
    }
  });
});
