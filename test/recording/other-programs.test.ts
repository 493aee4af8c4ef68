import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/environment.js";
import { byPathAndPipe, encode, largestError, readAll, scratchFile, signal } from "./support.js";

const values = signal();
const in24Bits = encode(
  values.map((value) => value / 256),
  "ci32_le",
);

function sdriq(bits, time, samples) {
  const header = Buffer.alloc(28);
  header.writeUInt32LE(250e3);
  header.writeBigUInt64LE(5_800_000_000n, 4);
  header.writeBigUInt64LE(time, 12);
  header.writeUInt32LE(bits, 20);
  return Buffer.concat([header, gzipSync(header).subarray(-8, -4), samples]);
}

function expectValues(read, fields, tolerance = 2e-5) {
  expect(read).toMatchObject({ warnings: [], ...fields });
  expect(largestError(read.values, values)).toBeLessThan(tolerance);
}

describe.each(byPathAndPipe)("by %s", (_, read) => {
  it("reads SDRangel's own format, without losing bits", async () => {
    const fields = { sampleRateHz: 250e3, frequencyHz: 5.8e9, startTime: new Date(1.7e12) };
    expectValues(await read("x", sdriq(16, 1_700_000_000n, encode(values, "ci16_le"))), fields);
    expectValues(await read("x", sdriq(24, 1_700_000_000_000n, in24Bits)), fields, 1e-7);
    const { warnings } = await read("x", sdriq(24, 0n, in24Bits), { format: "cs16" });
    expect(warnings[0]).toMatch(/says that it holds cs32/);
  });

  it("passes over the greeting of an rtl_tcp server, and the block of an SDRplay's", async () => {
    const greeting = Buffer.from("RTL0\0\0\0\x05\0\0\0\x1d");
    const block = Buffer.alloc(45).fill("RSP0", 0, 4).fill(2, 23, 24);
    expectValues(await read("x_250k.bin", Buffer.concat([greeting, encode(values, "cu8")])), {}, 0.004);
    expectValues(await read("x_250k.bin", Buffer.concat([greeting, block, encode(values, "ci16_le")])), {});
  });

  it.each([
    ["x.coco", "BZh91AY&SY", /packed with bzip2/],
    ["x", "fLaC", /FLAC/],
    ["x.sdriq", sdriq(24, 0n, in24Bits).fill(9, 0, 1), /no valid SDRangel header/],
    ["x", '{\n "global": {}}', /Name the .sigmf-meta/],
    [
      "x.sigmf-collection",
      '{"collection": {"core:streams": [{"name": "one"}]}}',
      /collection.*one.sigmf-meta/,
    ],
  ])("says what %s is (%#)", async (name, contents, message) => {
    await expect(read(name, contents)).rejects.toThrow(message);
  });

  it("warns of a packed file that a flag calls samples", async () => {
    const { warnings } = await read("x_250k", gzipSync(encode(values, "cu8")), { format: "cu8" });
    expect(warnings[0]).toMatch(/packed with gzip/);
  });
});

describe("a PortaPack's capture", () => {
  const capture = (note, open = "C16") => {
    const folder = scratchFolder();
    scratchFile("BBD_0001.C16", encode(values, "ci16_le"), folder);
    return readAll(scratchFile("BBD_0001.TXT", note, folder).replace(/TXT$/, open));
  };
  const note = "center_frequency=433920000\r\nsample_rate=500000\r\n";

  it.each([
    [note],
    [note, "TXT"],
    [Buffer.from(`\ufeff${note.toUpperCase().replaceAll("=", " = ")}`, "utf16le")],
  ])("takes its rate and frequency from the text beside it (%#)", async (...given) =>
    expectValues(await capture(...given), { sampleRateHz: 500e3, frequencyHz: 433.92e6 }),
  );

  it.each(["433.92", "433,920,000", "433", "433920000\ncenter_frequency=868300000"])(
    "does not guess at a frequency of %j",
    async (text) => {
      expect(await capture(note.replace("433920000", text))).toMatchObject({
        frequencyHz: undefined,
        warnings: [expect.stringMatching(/center_frequency is "433/)],
      });
    },
  );
});

describe("SigMF as programs write it", () => {
  function pair(metadata, data = encode(values, "cf32_le")) {
    const folder = scratchFolder();
    scratchFile("x.sigmf-data", data, folder);
    return scratchFile(
      "x.sigmf-meta",
      typeof metadata === "string" ? metadata : JSON.stringify(metadata),
      folder,
    );
  }
  const global = { "core:datatype": "cf32_le", "core:sample_rate": 1e6 };
  const sdrangel = (secondRateHz) => ({
    global: { "core:datatype": "ci32_le", "sdrangel:rx_bits": 24 },
    captures: [
      { "core:frequency": 915e6, "core:length": 1000, "sdrangel:sample_rate": 1e6 },
      { "core:frequency": 916e6, "core:sample_start": 1000, "sdrangel:sample_rate": secondRateHz },
    ],
  });

  it("reads SDRangel's, unless its rate changes", async () => {
    expectValues(await readAll(pair(sdrangel(1e6), in24Bits)), {
      sampleRateHz: 1e6,
      tuningsHz: [915e6, 916e6],
    });
    await expect(readAll(pair(sdrangel(2e6), in24Bits))).rejects.toThrow(/different rates/);
  });

  it.each([
    [
      `{"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "a": [NaN, -Infinity], "b": "\\"NaN"}, "captures": [{"core:frequency": 915e6}]}`,
      { b: '"NaN' },
    ],
    [{ global: { ...global, "core:sample_rate": "1000000.0" }, captures: { "core:frequency": "915e6" } }, {}],
    [{ global: { ...global, "core:frequency": 915e6 }, captures: null }, {}],
  ])(
    "reads numbers that are none or in quotes, and captures that are no list (%#)",
    async (metadata, kept) => {
      expectValues(await readAll(pair(metadata)), {
        sampleRateHz: 1e6,
        frequencyHz: 915e6,
        metadata: { global: kept },
      });
    },
  );

  it.each([".sigmf-", "."])("opens the pair from a name that is completed up to %s", async (ending) => {
    expectValues(await readAll(pair({ global }).replace(".sigmf-meta", ending)), {});
  });

  it("reads the samples beside broken metadata when flags describe them", async () => {
    const read = await readAll(pair("{").replace("-meta", "-data"), { format: "cf32", sampleRateHz: 1e6 });
    expectValues(read, { warnings: [expect.stringMatching(/not JSON.*without it/)] });
  });

  it.each([
    ["cf32_le", "cf64_le"],
    ["cf32_le", "ci32_le"],
    ["cf32_le", "cf32_be"],
    ["ci16_le", "ci16_be"],
    ["cu8", "ci32_le"],
  ])("warns of %s that is labelled %s", async (real, label) => {
    const path = pair({ global: { ...global, "core:datatype": label } }, encode(values, real));
    expect((await readAll(path)).warnings[0]).toMatch(/do not look like/);
  });

  it.each([128, 2 ** 24])("takes doubles that were made from numbers in steps of 1/%d", async (steps) => {
    const data = encode(
      values.map((value) => Math.round(value * steps) / steps),
      "cf64_le",
    );
    expect(
      (await readAll(pair({ global: { ...global, "core:datatype": "cf64_le" } }, data))).warnings,
    ).toEqual([]);
  });
});
