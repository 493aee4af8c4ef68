import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Demodulator } from "../../../src/waveforms/demodulator.js";
import { encodeJob } from "../../../src/commands/encode/encode-job.js";
import { lacksExternalData, sassd, scratchFolder } from "../../support/environment.js";
import { encodeLines, schemaErrors } from "../decode/link-support.js";
import { readAll, scratchFile } from "../../recording/support.js";

/** The stretches between runs of at least 1000 samples that are exactly zero. */
function islands(values) {
  const found = [];
  for (let index = 0, last = -Infinity; index < values.length; index++) {
    if (values[index] === 0) continue;
    if (index - last > 2000) found.push({ start: index >> 1 });
    found.at(-1).end = (last = index) >> 1;
  }
  return found;
}

describe("sassd encode", () => {
  it("makes each line one burst at 0 Hz, with exact zeros between, and splits only what cannot fit", async () => {
    const folder = scratchFolder();
    const input = scratchFile(
      "lines.txt",
      `a\n\n${"b".repeat(2030)}\n${"c".repeat(2031)}\nno newline`,
      folder,
    );
    const output = join(folder, "out.cf32");
    const { status, stdout, stderr } = sassd([
      "encode",
      "--input",
      input,
      "--rate",
      "250k",
      "--output",
      output,
    ]);
    expect([status, stdout]).toEqual([0, ""]);
    expect(JSON.parse(stderr)).toMatchObject({ event: "summary", bursts: 6 });

    const { values } = await readAll(output, { sampleRateHz: 250e3 });
    const demodulator = new Demodulator({ sampleRateHz: 250e3, offsetsHz: [0], widthHz: 250e3 });
    const bursts = demodulator.push(Float32Array.from(values));
    expect(bursts.map(({ bytes }) => bytes.length)).toEqual([19, 18, 2048, 2048, 21, 28]);
    expect(islands(values)).toHaveLength(6);
    for (const [index, { start, end }] of islands(values).entries()) {
      expect(Math.abs(bursts[index].carrierOffsetHz)).toBeLessThan(5);
      expect(Math.abs(bursts[index].startSample - start)).toBeLessThan(3);
      expect(Math.abs(bursts[index].sampleCount - (end - start))).toBeLessThan(4);
    }
  });

  it.each(["cs8", "cu8", "cs16"])("writes %s that reads back without complaint", async (format) => {
    const { values, warnings } = await readAll(await encodeLines(["hello"], `x_1Msps.${format}`));
    expect(warnings).toEqual([]);
    const middle = 2 * Math.floor(values.length / 4);
    expect(Math.hypot(values[middle], values[middle + 1])).toBeCloseTo(127 / 128, 1);
    expect(new Set(values.slice(0, 20_000))).toEqual(new Set([format === "cu8" ? 1 / 256 : 0]));
  });

  it.skipIf(lacksExternalData("sigmf-schema.json"))("writes valid SigMF", async () => {
    const path = await encodeLines(["a", "b"], "x.sigmf-meta", { rate: "250k", format: "cs8" });
    const { metadata, datatype } = await readAll(path);
    expect(schemaErrors(metadata)).toEqual([]);
    expect([datatype, metadata.annotations.length]).toEqual(["ci8", 2]);
  });

  it("leaves the old output, and nothing else, when the input is bad", async () => {
    const folder = scratchFolder();
    const flags = { input: join(folder, "in"), output: join(folder, "out.cs8"), rate: "250k" };
    writeFileSync(flags.input, `fine\n${"x".repeat(5 * 2 ** 20)}`);
    writeFileSync(flags.output, "old");
    const { runEncode } = await import("../../../src/commands/encode/run-encode.js");
    await expect(runEncode(encodeJob(flags))).rejects.toThrow("Line 2");
    expect(readdirSync(folder).sort()).toEqual(["in", "out.cs8"]);
    expect(readFileSync(flags.output, "utf8")).toBe("old");
    const lost = encodeJob({ ...flags, output: join(folder, "absent/out.cs8") });
    await expect(runEncode(lost)).rejects.toThrow("its folder does not exist");
    expect(() => encodeJob({ ...flags, output: flags.input, format: "cs8" })).toThrow("names the input");
  });

  it.each([
    [{ rate: undefined }, "Give --rate"],
    [{ rate: "48k" }, "from 250k"],
    [{ rate: "2.4" }, "--rate: "],
    [{ output: "x.wav" }, "End it in .cf32"],
    [{ output: "x.sigmf" }, "not as an archive"],
    [{ format: "cf64" }, "cannot be written"],
    [{ input: "absent.txt" }, "--input: There is no file"],
    [{ network: "70000" }, "--network: "],
  ])("refuses %j with the fix", (flags, message) => {
    expect(() => encodeJob({ output: "x.cf32", rate: "1M", ...flags })).toThrow(message);
  });
});
