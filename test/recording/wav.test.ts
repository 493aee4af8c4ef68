import { describe, expect, it } from "vitest";
import { byPathAndPipe, encode, largestError, readAll, scratchFile, signal } from "./support.js";

const values = signal(600);
const NAME = "SDRSharp_20240131_235959Z_433920kHz_IQ.wav";

function numbers(size, ...list) {
  const bytes = Buffer.alloc(size * list.length);
  for (const [index, number] of list.entries()) bytes.writeUIntLE(number, size * index, size);
  return bytes;
}

function chunk(id, body, length = body.length) {
  return Buffer.concat([Buffer.from(id), numbers(4, length), body, Buffer.alloc(body.length % 2)]);
}

function wav(
  datatype,
  { channelCount = 2, extensible, dataBytes, before = [], after = [], id = "RIFF" } = {},
) {
  const tag = datatype[1] === "f" ? 3 : 1;
  const bits = Number(/\d+/.exec(datatype));
  const format = Buffer.concat([
    numbers(2, extensible ? 0xfffe : tag, channelCount),
    numbers(4, 2.4e6, (2.4e6 * bits) / 4),
    numbers(2, bits / 4, bits, ...(extensible ? [22, bits, 3, 0, tag, 0, 0, 0, 0, 0, 0, 0] : [])),
  ]);
  const chunks = [
    ...before,
    chunk("fmt ", format),
    chunk("data", encode(values, datatype), dataBytes),
    ...after,
  ];
  return chunk(id, Buffer.concat([Buffer.from("WAVE"), ...chunks]));
}

describe("IQ WAV", () => {
  it.each([
    ["cu8", {}],
    ["ci16_le", {}],
    ["ci24_le", { extensible: true }],
    ["cf32_le", { extensible: true }],
    ["cf32_le", { before: [chunk("JUNK", Buffer.alloc(3))], after: [chunk("LIST", Buffer.alloc(30))] }],
    [
      "ci16_le",
      { id: "RF64", dataBytes: 2 ** 32 - 1, before: [chunk("ds64", numbers(4, 0, 0, 2400, 0, 600, 0, 0))] },
    ],
  ])("reads %s (%#)", async (datatype, options) => {
    const read = await readAll(scratchFile(NAME, wav(datatype, options)));
    expect(read).toMatchObject({ sampleRateHz: 2.4e6, frequencyHz: 433.92e6, warnings: [] });
    expect(largestError(read.values, values)).toBeLessThan(datatype === "cu8" ? 0.004 : 2e-5);
  });

  it.each([0, 1000, 5000, 2 ** 32 - 1])(
    "reads all the samples when the header states %d bytes",
    async (dataBytes) => {
      const read = await readAll(scratchFile(NAME, wav("ci16_le", { dataBytes })));
      expect(read.warnings).toEqual([expect.stringMatching(/header states/)]);
      expect(largestError(read.values, values)).toBeLessThan(2e-5);
    },
  );

  it("takes the frequency from an auxi chunk, and the rate from a flag", async () => {
    const auxi = chunk("auxi", numbers(4, 2024, 0, 0, 0, 2024, 0, 0, 0, 915e6));
    const read = await readAll(scratchFile(NAME, wav("cu8", { before: [auxi] })), { sampleRateHz: 1e6 });
    expect(read).toMatchObject({ frequencyHz: 915e6, sampleRateHz: 1e6 });
  });

  it.each([
    [NAME, wav("cu8", { channelCount: 1 }), /not audio/],
    [NAME.replace("IQ", "AF"), wav("cu8"), /audio/],
    [NAME, wav("cu8").subarray(0, 30), /cut off/],
    [NAME, encode(values, "cu8"), /no WAV header/],
  ])("refuses %s (%#)", async (name, bytes, message) => {
    await expect(readAll(scratchFile(name, bytes))).rejects.toThrow(message);
  });
});

describe.each(byPathAndPipe)("IQ WAV by %s", (_, read) => {
  const long = signal(150_000);
  const bytes = encode(long, "ci32_le");
  const header = wav("ci32_le").subarray(12, 36);
  const file = (...chunks) => chunk("RIFF", Buffer.concat([Buffer.from("WAVE"), header, ...chunks]));
  const pieces = Array.from({ length: Math.ceil(bytes.length / 2048) }, (_, at) => [
    chunk("kiwi", Buffer.alloc(10, 1)),
    chunk("data", bytes.subarray(2048 * at, 2048 * (at + 1))),
  ]).flat();
  const comment = chunk("note", Buffer.alloc(1001, "x"));

  it.each([
    ["many data chunks", file(...pieces)],
    ["many, and a stale length", file(...pieces).fill(0, 4, 8)],
    ["chunks after the data", file(chunk("data", bytes), comment, chunk("LIST", Buffer.alloc(30, "y")))],
    [
      "two files joined",
      Buffer.concat([
        file(chunk("data", bytes.subarray(0, 800)), comment),
        file(chunk("data", bytes.subarray(800))),
      ]),
    ],
  ])("reads all the samples and nothing else of %s", async (_, contents) => {
    const { values, warnings } = await read(NAME, contents);
    expect(warnings).toEqual([]);
    expect(largestError(values, long)).toBeLessThan(1e-6);
  });

  it.each([0, 1_100_000, 2 ** 32 - 1])("reads on past a stated length of %d", async (length) => {
    expect(largestError((await read(NAME, file(chunk("data", bytes, length)))).values, long)).toBeLessThan(
      1e-6,
    );
  });

  it("says where it stops at damage, or at a recording of another kind", async () => {
    const first = wav("ci16_le", { after: [comment] });
    for (const [rest, message] of [
      [wav("cu8"), /other settings/],
      [Buffer.alloc(99, 200), /damaged at byte 3454/],
    ]) {
      const { values: found, warnings } = await read(NAME, Buffer.concat([first, rest]));
      expect([found.length, warnings]).toEqual([values.length, [expect.stringMatching(message)]]);
    }
  });

  it.each(["utf16le", "utf8"])("takes SDR Console's centre and time from XML in %s", async (encoding) => {
    const xml = `<?xml version="1.0"?><SDR-XML-Root><Definition Folder="${"x".repeat(300)}" RadioCenterFreq="5800000000" UTCSeconds="1700000000"/></SDR-XML-Root>`;
    const found = await read("x.wav", wav("cu8", { before: [chunk("auxi", Buffer.from(xml, encoding))] }));
    expect(found).toMatchObject({ frequencyHz: 5.8e9, startTime: new Date(1.7e12) });
  });

  it("objects to audio", async () => {
    const mono = file(
      chunk(
        "data",
        encode(
          values.map((_, at) => values[at & ~1]),
          "ci32_le",
        ),
      ),
    );
    expect((await read("x.wav", mono)).warnings).toEqual([expect.stringMatching(/as in audio/)]);
    await expect(read("audio_433920000Hz_12-00-00_04-03-2025.wav", wav("cu8"))).rejects.toThrow(/audio/);
  });
});
