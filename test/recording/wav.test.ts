import { describe, expect, it } from "vitest";
import { encode, largestError, readAll, scratchFile, signal } from "./support.js";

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
