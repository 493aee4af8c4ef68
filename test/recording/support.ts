import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openRecording } from "../../src/recording/open-recording.js";
import { seededRandom } from "../../src/runtime/random.js";
import { scratchFolder } from "../support/environment.js";

/** Noise, with a tone in its middle third. */
export function signal(count = 6000, { noise = 0.05, amplitude = 0.7, cyclesPerSample = 0.01 } = {}) {
  const random = seededRandom(1);
  return Array.from({ length: 2 * count }, (_, index) => {
    const isOn = index >= (2 * count) / 3 && index < (4 * count) / 3;
    const angle = 2 * Math.PI * cyclesPerSample * (index >> 1) - (index % 2) * (Math.PI / 2);
    return (isOn ? amplitude * Math.cos(angle) : 0) + noise * (random() + random() - 1) + 0;
  });
}

export const DATATYPES = { cu8: "cu8", cs8: "ci8", cs16: "ci16_le", cf32: "cf32_le" };

export function encode(values, datatype) {
  const [, kind, bits, order] = /^c(.)(\d+)(?:_(.)e)?$/.exec(datatype);
  const size = bits / 8;
  const fullScale = 2 ** (bits - 1);
  const suffix = order === "b" ? "BE" : "LE";
  const bytes = Buffer.alloc(values.length * size);
  for (const [index, value] of values.entries()) {
    const level = Math.round(value * fullScale + (kind === "u" ? fullScale - 0.5 : 0));
    if (kind === "f") bytes[`write${size === 4 ? "Float" : "Double"}${suffix}`](value, index * size);
    else bytes[`write${kind === "u" ? "UInt" : "Int"}${suffix}`](level, index * size, size);
  }
  return bytes;
}

export function scratchFile(name, contents, folder = scratchFolder()) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

export async function readAll(path, options = {}) {
  const warnings = [];
  const recording = await openRecording(path, { ...options, onWarning: (message) => warnings.push(message) });
  const blocks = [];
  for await (const block of recording.blocks()) blocks.push({ ...block, samples: Array.from(block.samples) });
  await recording.close();
  return { ...recording, warnings, blocks, values: blocks.flatMap((block) => block.samples) };
}

export function largestError(values, expected) {
  if (values.length !== expected.length) return Infinity;
  return values.reduce((largest, value, index) => Math.max(largest, Math.abs(value - expected[index])), 0);
}

/** For `describe.each`: two ways to read a file of some name and contents. */
export const byPathAndPipe = [
  ["path", (name, contents, options) => readAll(scratchFile(name, contents), options)],
  [
    "pipe",
    (name, contents, options) => {
      const path = join(scratchFolder(), name);
      execFileSync("mkfifo", [path]);
      // The reader may stop early.
      writeFile(path, contents).catch(() => {});
      return readAll(path, options);
    },
  ],
];
