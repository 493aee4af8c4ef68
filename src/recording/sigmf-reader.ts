import { basename, dirname, join, posix } from "node:path";
import { z } from "zod";
import { messageOf } from "../runtime/errors.js";
import { ByteSource } from "./byte-source.js";
import type { Capture, Layout } from "./layout.js";
import { about, badRecording } from "./messages.js";
import type { RecordingOptions } from "./recording.js";
import { sampleFormat } from "./sample-format.js";
import { DATA_ENDING, META_ENDING, sigmfPaths } from "./sigmf-metadata.js";
import { tarMembers } from "./tar-index.js";

const MAX_METADATA_BYTES = 128 * 2 ** 20;

const count = z.number().int().nonnegative();
const METADATA = z.looseObject({
  global: z.looseObject({
    "core:datatype": z.string(),
    "core:sample_rate": z.number().positive().nullish(),
    "core:num_channels": count.nullish(),
    "core:offset": count.nullish(),
    "core:trailing_bytes": count.nullish(),
    "core:dataset": z.string().nullish(),
  }),
  captures: z
    .array(
      z.looseObject({
        "core:sample_start": count,
        "core:frequency": z.number().nullish(),
        "core:datetime": z.string().nullish(),
        "core:global_index": z.number().nonnegative().nullish(),
        "core:header_bytes": count.nullish(),
      }),
    )
    .default([]),
});
type Metadata = z.infer<typeof METADATA>;

/** From the path of either file of a pair. */
export async function sigmfPairLayout(path: string, options: RecordingOptions): Promise<Layout> {
  const { metaPath, dataPath } = sigmfPaths(path);
  const metaSource = await ByteSource.open(metaPath);
  const metadata = await readMetadata(metaSource, 0, metaSource.size).finally(() => metaSource.close());
  const description = describe(metaPath, metadata, options);
  const dataset = datasetName(metaPath, metadata);
  const source = await ByteSource.open(dataset === undefined ? dataPath : join(dirname(metaPath), dataset));
  return { ...description, source, startByte: 0, endByte: source.size - trailingBytes(metadata) };
}

export async function sigmfArchiveLayout(source: ByteSource, options: RecordingOptions): Promise<Layout> {
  const { path } = source;
  if (source.isPipe) throw badRecording(path, "a SigMF archive cannot be read from a pipe. Give its path.");
  // The tar of macOS adds a ._ file beside each one.
  const members = (await tarMembers(source)).filter(({ name }) => !posix.basename(name).startsWith("._"));
  const [meta, ...others] = members.filter(({ name }) => name.endsWith(META_ENDING));
  if (meta === undefined)
    throw badRecording(path, `no ${META_ENDING} file is in it. Is it a whole SigMF archive?`);
  if (others.length > 0) {
    const text = `it holds ${others.length + 1} recordings; reading ${meta.name}. Unpack it with tar for the others.`;
    options.onWarning(about(path, text));
  }

  const metadata = await readMetadata(source, meta.startByte, meta.size);
  const dataset = datasetName(path, metadata) ?? posix.basename(meta.name, META_ENDING) + DATA_ENDING;
  const dataName = posix.join(posix.dirname(meta.name), dataset);
  const data = members.find(({ name }) => posix.normalize(name) === dataName);
  if (data === undefined) throw badRecording(path, `the archive lacks ${dataName}.`);
  const endByte = data.startByte + data.size - trailingBytes(metadata);
  if (endByte > source.size) options.onWarning(about(path, "the archive is cut off. Reading what is there."));
  const description = describe(path, metadata, options);
  return { ...description, source, startByte: data.startByte, endByte: Math.min(endByte, source.size) };
}

async function readMetadata(source: ByteSource, startByte: number, size: number): Promise<Metadata> {
  if (size > MAX_METADATA_BYTES) {
    throw badRecording(
      source.path,
      `SigMF metadata must be a file of at most ${MAX_METADATA_BYTES / 2 ** 20} MiB.`,
    );
  }
  const bytes = await source.bytesAt(startByte, size);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder(encoding).decode(bytes));
  } catch (error) {
    throw badRecording(source.path, `the SigMF metadata is not JSON: ${messageOf(error)}`);
  }
  const parsed = METADATA.safeParse(json);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw badRecording(
    source.path,
    `the SigMF metadata is wrong at ${path.join(".") || "the top"}: ${message}.`,
  );
}

function trailingBytes({ global }: Metadata): number {
  return global["core:trailing_bytes"] ?? 0;
}

function datasetName(path: string, { global }: Metadata): string | undefined {
  const name = global["core:dataset"] || undefined;
  if (name === undefined || (name === basename(name) && name !== "..")) return name;
  throw badRecording(path, `core:dataset must name a file beside the metadata, not the path ${name}.`);
}

function describe(
  path: string,
  metadata: Metadata,
  options: RecordingOptions,
): Omit<Layout, "source" | "startByte" | "endByte"> {
  const { global } = metadata;
  const format = sampleFormat(global["core:datatype"]);
  if (format === undefined && options.format === undefined) {
    const text = `core:datatype is ${global["core:datatype"]}, but IQ samples have a complex type, such as cf32_le.`;
    throw badRecording(path, text);
  }
  if ((global["core:num_channels"] ?? 1) > 1) {
    throw badRecording(
      path,
      `it interleaves ${global["core:num_channels"]} channels. Split off the one you want.`,
    );
  }
  if (global["core:metadata_only"] === true)
    throw badRecording(path, "it is metadata only, without samples.");

  const captures = capturesOf(path, metadata);
  const startMs = timeOf(metadata.captures[0]?.["core:datetime"])?.wholeMs;
  return {
    format,
    sampleRateHz: global["core:sample_rate"] ?? undefined,
    frequencyHz: captures[0]?.frequencyHz,
    startTime: startMs === undefined ? undefined : new Date(startMs),
    captures,
    metadata,
  };
}

function capturesOf(path: string, { global, captures }: Metadata): Capture[] {
  // Indices should count from core:offset, but some writers count from 0.
  const offset = Math.min(global["core:offset"] ?? 0, captures[0]?.["core:sample_start"] ?? 0);
  const originMs = timeOf(captures[0]?.["core:datetime"])?.wholeMs ?? 0;
  const hasIndices = captures.some((capture) => typeof capture["core:global_index"] === "number");
  return captures.map((capture, index) => {
    const sampleStart = capture["core:sample_start"];
    if (sampleStart < (captures[index - 1]?.["core:sample_start"] ?? 0)) {
      throw badRecording(
        path,
        `its captures must be sorted by core:sample_start, and number ${index} is not.`,
      );
    }
    const time = timeOf(capture["core:datetime"]);
    return {
      firstSample: sampleStart - offset,
      headerBytes: capture["core:header_bytes"] ?? 0,
      frequencyHz: capture["core:frequency"] ?? undefined,
      globalIndex: hasIndices ? (capture["core:global_index"] ?? sampleStart) : undefined,
      clockS: time && (time.wholeMs - originMs + time.restMs) / 1e3,
    };
  });
}

/** A Date holds whole milliseconds only. SigMF's times are UTC, also where a writer left the Z out. */
function timeOf(text: string | null | undefined): { wholeMs: number; restMs: number } | undefined {
  const match = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:(\.\d{1,3})(\d*))?(Z|[+-]\d\d:?\d\d)?$/i.exec(
    text ?? "",
  );
  if (match === null) return undefined;
  const [, date, time, fraction = "", rest = "", zone = "Z"] = match;
  const wholeMs = Date.parse(`${date}T${time}${fraction}${zone}`);
  return Number.isNaN(wholeMs) ? undefined : { wholeMs, restMs: Number(`0.${rest}`) };
}
