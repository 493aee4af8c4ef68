import { execFileSync } from "node:child_process";
import { mkdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/environment.js";
import { encode, largestError, readAll, scratchFile, signal } from "./support.js";

const values = signal(600);
const ONE_CAPTURE = [{ "core:sample_start": 0, "core:frequency": 915e6 }];

function pair({
  global = {},
  captures = ONE_CAPTURE,
  data = encode(values, "ci8"),
  folder = scratchFolder(),
} = {}) {
  const defaults = { "core:datatype": "ci8", "core:version": "1.0.0", "core:sample_rate": 1000 };
  scratchFile("x.sigmf-data", data, folder);
  const metadata = { global: { ...defaults, ...global }, captures, annotations: [] };
  return scratchFile("x.sigmf-meta", JSON.stringify(metadata), folder);
}

describe("SigMF pairs", () => {
  const wide = ["i16", "u16", "i32", "u32", "f32", "f64"].flatMap((type) => [`c${type}_le`, `c${type}_be`]);
  it.each(["cu8", "ci8", ...wide])("reads %s", async (datatype) => {
    const read = await readAll(
      pair({ global: { "core:datatype": datatype }, data: encode(values, datatype) }),
    );
    expect(read).toMatchObject({ datatype, sampleRateHz: 1000, frequencyHz: 915e6, warnings: [] });
    expect(largestError(read.values, values)).toBeLessThan(datatype.endsWith("8") ? 0.004 : 2e-5);
  });

  it.each([".sigmf-data", ".sigmf", ""])("is found by the ending '%s'", async (ending) => {
    expect((await readAll(pair().replace(".sigmf-meta", ending))).sampleCount).toBe(600);
  });

  it.each([
    [{ "core:global_index": 5000 }, { "core:global_index": 5700 }, 0.7],
    [{}, { "core:global_index": 700 }, 0.7],
    [
      { "core:datetime": "2024-01-01T00:00:00.5Z" },
      { "core:datetime": "2024-01-01T00:00:02.000125Z" },
      1.500125,
    ],
    [{ "core:datetime": "2024-01-01T00:00:00Z" }, { "core:datetime": "2024-01-01T00:00:00Z" }, 0.2],
    [{}, {}, 0.2],
  ])("places a second capture in time (%#)", async (first, second, timeS) => {
    const captures = [
      { "core:sample_start": 0, "core:frequency": 915e6, ...first },
      { "core:sample_start": 200, "core:frequency": 916e6, ...second },
    ];
    const { blocks } = await readAll(pair({ captures }), { frequencyHz: 15e6 });
    expect(blocks).toMatchObject([
      { firstSample: 0, frequencyHz: 15e6, startsSegment: true, timeS: 0 },
      { firstSample: 200, frequencyHz: 16e6, startsSegment: true, timeS: expect.closeTo(timeS, 9) },
    ]);
  });

  it("follows core:dataset, header_bytes, trailing_bytes and offset", async () => {
    const folder = scratchFolder();
    const bytes = encode(values, "ci8");
    const junk = Buffer.from("junk");
    scratchFile(
      "other.dat",
      Buffer.concat([junk, bytes.subarray(0, 400), junk, bytes.subarray(400), junk]),
      folder,
    );
    const global = { "core:dataset": "other.dat", "core:trailing_bytes": 4, "core:offset": 50 };
    const captures = [50, 250].map((start) => ({ "core:sample_start": start, "core:header_bytes": 4 }));
    const read = await readAll(pair({ folder, global, captures, data: "" }));
    expect(largestError(read.values, values)).toBeLessThan(0.004);
  });

  it("warns when the data ends before its captures do", async () => {
    const read = await readAll(pair({ captures: [...ONE_CAPTURE, { "core:sample_start": 9000 }] }));
    expect(read).toMatchObject({ sampleCount: 600, warnings: [expect.stringMatching(/ends before/)] });
  });

  it.each([
    [{ global: { "core:datatype": "rf32_le" } }, /complex type/],
    [{ global: { "core:datatype": "cf32_lejunk" } }, /complex type/],
    [{ global: { "core:sample_rate": undefined } }, /--rate/],
    [{ global: { "core:sample_rate": "fast" } }, /global.core:sample_rate/],
    [{ global: { "core:num_channels": 2 } }, /2 channels/],
    [{ global: { "core:metadata_only": true } }, /metadata only/],
    [{ global: { "core:dataset": "../x.dat" } }, /beside the metadata/],
    [{ global: { "core:dataset": "gone.dat" } }, /gone.dat.*no such file/],
    [{ captures: [{ "core:sample_start": 9 }, { "core:sample_start": 0 }] }, /sorted/],
  ])("refuses %j", async (options, message) => {
    await expect(readAll(pair(options))).rejects.toMatchObject({
      kind: "usage",
      message: expect.stringMatching(message),
    });
  });
});

describe("SigMF archives", () => {
  function archive(format, endings) {
    const root = scratchFolder();
    const name = "long-".repeat(30);
    mkdirSync(join(root, name));
    pair({ folder: join(root, name) });
    const members = endings.map((ending) => `${name}/x.sigmf-${ending}`);
    execFileSync("tar", [`--format=${format}`, "--no-recursion", "-cf", "x.sigmf", name, ...members], {
      cwd: root,
    });
    return join(root, "x.sigmf");
  }

  it.each([
    ["pax", ["meta", "data"]],
    ["pax", ["data", "meta"]],
    ["gnu", ["data", "meta"]],
  ])("reads %s with %j", async (format, endings) => {
    const read = await readAll(archive(format, endings));
    expect(read).toMatchObject({ frequencyHz: 915e6, warnings: [] });
    expect(largestError(read.values, values)).toBeLessThan(0.004);
  });

  it("says what is missing", async () => {
    await expect(readAll(archive("pax", ["data"]))).rejects.toThrow(/no .sigmf-meta/);
    await expect(readAll(archive("pax", ["meta"]))).rejects.toThrow(/lacks .*sigmf-data/);
    const path = archive("pax", ["meta", "data"]);
    const { dataset } = await readAll(path);
    expect(statSync(path).size).toBeGreaterThan(dataset.headerBytes + 1000);
    truncateSync(path, dataset.headerBytes + 1000);
    expect(await readAll(path)).toMatchObject({
      sampleCount: 500,
      warnings: [expect.stringMatching(/cut off/)],
    });
  });
});
