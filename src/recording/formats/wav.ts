import { basename } from "node:path";
import type { ByteSource } from "../byte-source.js";
import { type Description, type FileFormat, type Layout, rawLayout } from "../layout.js";
import { about, badRecording } from "../messages.js";
import type { RecordingOptions } from "../recording.js";
import { PCM_24, type SampleFormat, sampleFormat } from "../sample-format.js";
import { textOf } from "./text.js";
import { type Chunk, chunksOf, JoinedChunks } from "./wav-chunks.js";

const EXTENSIBLE = 0xfffe;
const SETTINGS = ["format", "sampleRateHz", "frequencyHz"] as const;
const MOST_BODY_BYTES = 2 ** 14;
/** How SDR# and SDR++ name what they have demodulated. */
const AUDIO_NAME = /_AF\.wav$|^audio_\d+Hz_/i;

/** By format tag (1 is PCM, 3 is floating point) and bits. 8-bit PCM is unsigned. */
const FORMATS: Readonly<Record<string, SampleFormat | undefined>> = {
  "1:8": sampleFormat("cu8"),
  "1:16": sampleFormat("cs16"),
  "1:24": PCM_24,
  "1:32": sampleFormat("cs32"),
  "3:32": sampleFormat("cf32"),
  "3:64": sampleFormat("cf64"),
};

export const wav: FileFormat = {
  recognises: (start) => /^(RIFF|RF64|BW64)....WAVE/s.test(start.toString("latin1", 0, 12)),
  layoutOf,
};

async function layoutOf(source: ByteSource, { format, onWarning }: RecordingOptions): Promise<Layout> {
  const { path } = source;
  if (format === undefined && AUDIO_NAME.test(basename(path))) {
    throw badRecording(
      path,
      "its name marks demodulated audio. Record baseband, or give --format to insist.",
    );
  }
  const said: Description = {};
  async function* dataChunks(): AsyncGenerator<Chunk> {
    for await (const chunk of chunksOf(source, onWarning)) {
      if (chunk.id === "data" && said.format !== undefined) yield chunk;
      if (chunk.id !== "fmt " && chunk.id !== "auxi") continue;
      const body = await source.bytesAt(chunk.startByte, Math.min(chunk.length, MOST_BODY_BYTES));
      const more = chunk.id === "auxi" ? describeTuning(body) : describeFormat(path, body);
      if (SETTINGS.some((key) => said[key] && more[key] && said[key] !== more[key])) {
        return onWarning(
          about(
            path,
            `another recording, with other settings, follows at byte ${chunk.startByte}. It is unread.`,
          ),
        );
      }
      Object.assign(said, { ...more, ...said });
    }
  }
  const joined = new JoinedChunks(source, dataChunks());
  if (!(await joined.open()))
    throw badRecording(path, "the WAV header is cut off or damaged: it lacks a fmt or a data chunk.");
  const { span } = joined;
  return {
    ...said,
    ...(span === undefined ? { ...rawLayout(joined), isJoined: true } : { source, ...span }),
  };
}

function describeFormat(path: string, body: Buffer): Description {
  if (body.length < 16) return {};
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

/** SpectraVue's chunk has two Windows SYSTEMTIMEs and then the centre. SDR Console's is XML. */
function describeTuning(body: Buffer): Description {
  if (body.length >= 36 && body.readUInt16LE(0) >= 1990 && body.readUInt16LE(0) <= 2200) {
    return { frequencyHz: body.readUInt32LE(32) || undefined };
  }
  const numberOf = (name: string): number =>
    Number(new RegExp(`\\b${name}="(\\d{1,12}(\\.\\d*)?)"`).exec(textOf(body))?.[1] ?? 0);
  const startS = numberOf("UTCSeconds");
  return {
    frequencyHz: numberOf("RadioCenterFreq") || undefined,
    startTime: startS ? new Date(startS * 1e3) : undefined,
  };
}
