import { basename, dirname, join, posix } from "node:path";
import { z } from "zod";
import { messageOf } from "../../runtime/errors.js";
import { type ByteSource, FileSource } from "../byte-source.js";
import { type Capture, type Layout, rawLayout } from "../layout.js";
import { about, badRecording } from "../messages.js";
import type { RecordingOptions } from "../recording.js";
import { sampleFormat } from "../sample-format.js";
import { DATA_ENDING, META_ENDING, sigmfPaths } from "../sigmf-metadata.js";
import { tarMembers } from "./tar-index.js";
import { textOf } from "./text.js";

const MAX_METADATA_BYTES = 128 * 2 ** 20;

/** Some writers put numbers in quotes. */
const numeric = (schema: z.ZodNumber): z.ZodType<number> =>
  z.preprocess(
    (value) =>
      typeof value === "string" && /^\d+(\.\d{1,2}|(\.\d+)?e\+?\d+)?$/i.test(value) ? Number(value) : value,
    schema,
  );
const count = numeric(z.number().int().nonnegative());
const amount = numeric(z.number().nonnegative());
const frequency = numeric(z.number());
const CAPTURE = z.looseObject({
  "core:sample_start": count.nullish(),
  "core:frequency": frequency.nullish(),
  "core:datetime": z.string().nullish(),
  "core:global_index": amount.nullish(),
  "core:header_bytes": count.nullish(),
  "core:length": count.optional().catch(undefined),
  "sdrangel:sample_rate": amount.nullish(),
});
const METADATA = z.looseObject({
  global: z.looseObject({
    "core:datatype": z.string(),
    "core:sample_rate": amount.nullish(),
    "core:frequency": frequency.optional().catch(undefined),
    "core:num_channels": count.nullish(),
    "core:offset": count.nullish(),
    "core:trailing_bytes": count.nullish(),
    "core:dataset": z.string().nullish(),
  }),
  // MATLAB writes a list of one as that one.
  captures: z.preprocess((value) => [value ?? []].flat(), z.array(CAPTURE)),
});
type Metadata = z.infer<typeof METADATA>;

/** Python writes these for numbers that JSON lacks. Strings are matched so that they are passed over. */
const STRING_OR_NON_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN/g;

export async function sigmfPairLayout(metaSource: ByteSource, options: RecordingOptions): Promise<Layout> {
  const { metaPath, dataPath } = sigmfPaths(metaSource.path);
  let metadata: Metadata;
  try {
    metadata = await readMetadata(metaSource, 0, metaSource.size);
  } catch (error) {
    if (options.format === undefined || options.sampleRateHz === undefined) throw error;
    options.onWarning(`${messageOf(error)} Reading the samples without it.`);
    return rawLayout(await FileSource.open(dataPath));
  } finally {
    await metaSource.close();
  }
  const description = describe(metaPath, metadata, options);
  const dataset = datasetName(metaPath, metadata);
  const source = await FileSource.open(dataset === undefined ? dataPath : join(dirname(metaPath), dataset));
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
  const text = textOf(await source.bytesAt(startByte, size));
  let json: unknown;
  try {
    json = JSON.parse(
      text.replace(STRING_OR_NON_NUMBER, (match) => (match.startsWith('"') ? match : "null")),
    );
  } catch (error) {
    throw badRecording(source.path, `the SigMF metadata is not JSON: ${messageOf(error)}`);
  }
  const parsed = METADATA.safeParse(json);
  if (parsed.success) return withStarts(source.path, parsed.data);
  const { path, message } = parsed.error.issues[0]!;
  throw badRecording(
    source.path,
    `the SigMF metadata is wrong at ${path.join(".") || "the top"}: ${message}.`,
  );
}

/** SDRangel leaves out a start of 0, as it does every default, and gives each capture a length. */
function withStarts(path: string, metadata: Metadata): Metadata {
  let next: number | undefined = metadata.global["core:offset"] ?? 0;
  for (const [index, capture] of metadata.captures.entries()) {
    const start: number | undefined = (capture["core:sample_start"] ??= next);
    if (start === undefined)
      throw badRecording(path, `the SigMF metadata lacks captures.${index}.core:sample_start.`);
    next = capture["core:length"] === undefined ? undefined : start + capture["core:length"];
  }
  return metadata;
}

/** SDRangel goes on in the same file when the rate changes, and notes it in the capture. */
function rateOf(path: string, { global, captures }: Metadata): number | undefined {
  const ratesHz = new Set(captures.flatMap((capture) => capture["sdrangel:sample_rate"] || []));
  if (ratesHz.size <= 1) return [...ratesHz][0] ?? (global["core:sample_rate"] || undefined);
  throw badRecording(
    path,
    `its captures have different rates (${[...ratesHz].slice(0, 3).join(", ")}). Split it, or give --rate.`,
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
  const isSdrangel24 = global["sdrangel:rx_bits"] === 24 && global["core:datatype"].startsWith("ci32");
  const format = sampleFormat(global["core:datatype"], isSdrangel24 ? 24 : undefined);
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
    sampleRateHz: options.sampleRateHz ?? rateOf(path, metadata),
    frequencyHz: captures[0]?.frequencyHz ?? global["core:frequency"],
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
    const sampleStart = capture["core:sample_start"]!;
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
