import type { ByteSource } from "./byte-source.js";
import type { Description, Layout } from "./layout.js";
import { about, badRecording } from "./messages.js";
import { PCM_24, type SampleFormat, sampleFormat } from "./sample-format.js";

const RIFF_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
const MAX_CHUNKS = 256;
const EXTENSIBLE = 0xfffe;
/** In RF64, this length defers to the ds64 chunk. */
const LENGTH_ELSEWHERE = 0xffffffff;

/** By format tag (1 is PCM, 3 is floating point) and bits. 8-bit PCM is unsigned. */
const FORMATS: Readonly<Record<string, SampleFormat | undefined>> = {
  "1:8": sampleFormat("cu8"),
  "1:16": sampleFormat("cs16"),
  "1:24": PCM_24,
  "1:32": sampleFormat("cs32"),
  "3:32": sampleFormat("cf32"),
  "3:64": sampleFormat("cf64"),
};

export function isWav(start: Buffer): boolean {
  return /^(RIFF|RF64|BW64)....WAVE/s.test(start.toString("latin1", 0, RIFF_HEADER_BYTES));
}

export async function wavLayout(source: ByteSource, onWarning: (message: string) => void): Promise<Layout> {
  let description: Description | undefined;
  let frequencyHz: number | undefined;
  let longDataBytes: number | undefined;
  let position = RIFF_HEADER_BYTES;
  for (let count = 0; count < MAX_CHUNKS; count++) {
    const chunk = await chunkAt(source, position);
    if (chunk === undefined) break;
    if (chunk.id === "data") {
      if (description === undefined) break;
      const statedBytes = chunk.length === LENGTH_ELSEWHERE ? (longDataBytes ?? chunk.length) : chunk.length;
      const endByte = await endOfData(source, chunk.startByte, statedBytes, onWarning);
      return { ...description, frequencyHz, source, startByte: chunk.startByte, endByte };
    }
    const body = await source.bytesAt(chunk.startByte, Math.min(chunk.length, 40));
    if (chunk.id === "fmt ") description = describeFormat(source.path, body);
    if (chunk.id === "ds64" && body.length >= 16) longDataBytes = Number(body.readBigUInt64LE(8));
    if (chunk.id === "auxi") frequencyHz = auxiliaryFrequencyHz(body);
    position = chunk.startByte + chunk.length + (chunk.length % 2);
  }
  throw badRecording(source.path, "the WAV header is cut off or damaged: it lacks a fmt or a data chunk.");
}

async function chunkAt(
  source: ByteSource,
  position: number,
): Promise<{ id: string; startByte: number; length: number } | undefined> {
  const header = await source.bytesAt(position, CHUNK_HEADER_BYTES);
  const id = header.toString("latin1", 0, 4);
  if (header.length < CHUNK_HEADER_BYTES || !/^[\w ]{4}$/.test(id)) return undefined;
  return { id, startByte: position + CHUNK_HEADER_BYTES, length: header.readUInt32LE(4) };
}

function describeFormat(path: string, body: Buffer): Description | undefined {
  if (body.length < 16) return undefined;
  const tag = body.readUInt16LE(body.readUInt16LE(0) === EXTENSIBLE && body.length >= 26 ? 24 : 0);
  const channelCount = body.readUInt16LE(2);
  const bits = body.readUInt16LE(14);
  if (channelCount !== 2) {
    throw badRecording(
      path,
      `an IQ WAV has 2 channels, and this has ${channelCount}. Record baseband, not audio.`,
    );
  }
  const format = FORMATS[`${tag}:${bits}`];
  if (format === undefined) {
    throw badRecording(path, `WAV format ${tag} with ${bits} bits cannot be read. Save it as PCM or float.`);
  }
  return { format, sampleRateHz: body.readUInt32LE(4) || undefined };
}

/** SpectraVue's chunk: two Windows SYSTEMTIMEs, then the centre. Other programs put XML there. */
function auxiliaryFrequencyHz(body: Buffer): number | undefined {
  if (body.length < 36 || body.readUInt16LE(0) < 1990 || body.readUInt16LE(0) > 2200) return undefined;
  return body.readUInt32LE(32) || undefined;
}

/** A recorder that was killed, or that passed 4 GB, leaves a wrong length. One writing to a pipe never knows it. */
async function endOfData(
  source: ByteSource,
  startByte: number,
  statedBytes: number,
  onWarning: (message: string) => void,
): Promise<number> {
  if (source.isPipe) return Infinity;
  const statedEnd = startByte + statedBytes;
  const paddedEnd = statedEnd + (statedBytes % 2);
  if (statedEnd === source.size || paddedEnd === source.size) return statedEnd;
  const next = await chunkAt(source, paddedEnd);
  if (next !== undefined && next.startByte + next.length <= source.size) return statedEnd;
  const text = `the WAV header states ${statedBytes} bytes of samples, but the file holds ${source.size - startByte}.`;
  onWarning(about(source.path, `${text} Reading what is there.`));
  return source.size;
}
