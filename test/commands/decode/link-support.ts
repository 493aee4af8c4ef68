import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import { openRecording } from "../../../src/recording/open-recording.js";
import { Decoder } from "../../../src/commands/decode/decoder.js";
import { encodeJob } from "../../../src/commands/encode/encode-job.js";
import { runEncode } from "../../../src/commands/encode/run-encode.js";
import { externalData, scratchFolder } from "../../support/environment.js";
import { scratchFile } from "../../recording/support.js";

/** What `sassd encode` does, without a process. Returns the output's path. */
export async function encodeLines(lines, name, flags = {}) {
  const folder = scratchFolder();
  const input = scratchFile(
    "lines",
    Buffer.from(lines.map((line) => `${line}\n`).join(""), "latin1"),
    folder,
  );
  const output = join(folder, name);
  await runEncode(encodeJob({ input, output, logLevel: "silent", ...flags }));
  return output;
}

export async function encodeSamples(lines, flags = {}) {
  const path = await encodeLines(lines, "x.cf32", { rate: "1M", ...flags });
  return new Float32Array(new Uint8Array(readFileSync(path)).buffer);
}

/** What `sassd decode` does, without a process. */
export async function decodeFile(path, options = {}) {
  const [lines, events] = [[], []];
  const onWarning = (message) => events.push({ event: "warning", message });
  const recording = await openRecording(path, { ...options, onWarning });
  try {
    const onMessage = ({ bytes }) => lines.push(Buffer.from(bytes).toString("latin1"));
    const decoder = new Decoder(recording, { ...options, onMessage, onEvent: (event) => events.push(event) });
    for await (const block of recording.blocks()) await decoder.push(block);
    await decoder.close();
    const of = (name) => events.filter(({ event }) => event === name);
    return { lines, bursts: of("burst"), warnings: of("warning"), messages: decoder.messages, recording };
  } finally {
    await recording.close();
  }
}

export function decodeSamples(parts, options = {}) {
  const bytes = Buffer.concat(
    [parts].flat().map((part) => Buffer.from(part.buffer, part.byteOffset, part.byteLength)),
  );
  return decodeFile(scratchFile("x.cf32", bytes), { sampleRateHz: 1e6, ...options });
}

let validate;

export function schemaErrors(metadata) {
  validate ??= new Ajv({ strict: false, unicodeRegExp: false, validateFormats: false }).compile(
    JSON.parse(readFileSync(externalData("sigmf-schema.json"), "utf8")),
  );
  return validate(metadata) ? [] : validate.errors;
}
