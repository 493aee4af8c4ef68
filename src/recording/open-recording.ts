import { existsSync } from "node:fs";
import { isatty } from "node:tty";
import { FileSource } from "./byte-source.js";
import { describeName, formatNamed, type NameDescription, splitPrefix } from "./file-name.js";
import { isOneSignalTwice, likelyFormat, objectionTo } from "./format-check.js";
import { FILE_FORMATS } from "./formats/registry.js";
import { type Description, type Layout, rawLayout } from "./layout.js";
import { about, badRecording } from "./messages.js";
import type { Recording, RecordingOptions } from "./recording.js";
import { FORMAT_NAMES, type SampleFormat } from "./sample-format.js";
import { readBlocks, segmentsOf } from "./segments.js";

export type { Recording, RecordingBlock, RecordingOptions } from "./recording.js";

const MAGIC_BYTES = 512;
/** A whole number of samples in every format. */
const PROBE_BYTES = 8208;
const PROBE_COUNT = 8;

/** Opens a file of IQ samples, or `-` for standard input. What it cannot know, it refuses to guess. */
export async function openRecording(argument: string, given: RecordingOptions): Promise<Recording> {
  const { path, prefix } = existsSync(argument) ? { path: argument, prefix: {} } : splitPrefix(argument);
  const flags: Description = {
    format: given.format === undefined ? prefix.format : chosenFormat(path, given.format),
    sampleRateHz: given.sampleRateHz ?? prefix.sampleRateHz,
    frequencyHz: given.frequencyHz ?? prefix.frequencyHz,
  };
  const onWarning = onceEach(given.onWarning);
  const layout = await layoutOf(path, { ...flags, format: flags.format?.datatype, onWarning });
  try {
    return await recordingOf(layout, describeName(layout.source.path), flags, onWarning);
  } catch (error) {
    await layout.source.close();
    throw error;
  }
}

function chosenFormat(path: string, name: string): SampleFormat {
  const format = formatNamed(name);
  if (format === undefined) throw badRecording(path, `${name} is no sample format. Use ${FORMAT_NAMES}.`);
  return format;
}

function onceEach(onWarning: (message: string) => void): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) onWarning(message);
    said.add(message);
  };
}

async function layoutOf(named: string, options: RecordingOptions): Promise<Layout> {
  if (named === "-" && isatty(0))
    throw badRecording(named, "it is a terminal. Pipe samples in, or name a file.");
  const path =
    named === "-" ? named : (FILE_FORMATS.map((format) => format.pathFor?.(named)).find(Boolean) ?? named);
  const source = await FileSource.open(path);
  try {
    const start = await source.bytesAt(0, MAGIC_BYTES);
    if (start.length === 0) throw badRecording(path, "it is empty.");
    const format = FILE_FORMATS.find((each) => each.recognises(start, path));
    return (await format?.layoutOf(source, options)) ?? rawLayout(source);
  } catch (error) {
    await source.close();
    throw error;
  }
}

async function recordingOf(
  layout: Layout,
  name: NameDescription,
  flags: Description,
  onWarning: (message: string) => void,
): Promise<Recording> {
  const { source } = layout;
  const format = await checkedFormat(
    layout,
    statedFormat(layout, flags.format, onWarning),
    name.format,
    onWarning,
  );
  const sampleRateHz = checkedRate(source.path, flags.sampleRateHz ?? layout.sampleRateHz, name);
  const frequencyHz = flags.frequencyHz ?? layout.frequencyHz ?? name.frequencyHz;
  if (frequencyHz === undefined && name.frequencyDoubt !== undefined) {
    onWarning(about(source.path, `${name.frequencyDoubt}, so no frequency is taken. Give --frequency.`));
  }

  const segments = segmentsOf(layout, format, sampleRateHz, frequencyHz);
  const last = segments.at(-1);
  const sampleCount = last
    ? last.firstSample + Math.floor((last.endByte - last.startByte) / format.sampleBytes)
    : 0;
  if (sampleCount === 0) throw badRecording(source.path, "it holds no samples.");
  if ((layout.captures?.at(-1)?.firstSample ?? 0) > sampleCount) {
    onWarning(about(source.path, "it ends before the last capture that its metadata lists."));
  }
  return {
    sampleRateHz,
    frequencyHz,
    tuningsHz: [...new Set(segments.map((segment) => segment.frequencyHz))],
    startTime: layout.startTime ?? name.startTime,
    sampleCount: source.isPipe ? undefined : sampleCount,
    datatype: format.datatype,
    dataset:
      source.isPipe || layout.isJoined
        ? undefined
        : { path: source.path, headerBytes: segments[0]!.startByte },
    metadata: layout.metadata,
    blocks: () => readBlocks(source, segments, { format, sampleRateHz }, onWarning),
    close: () => source.close(),
  };
}

function statedFormat(
  { source, format }: Layout,
  given: SampleFormat | undefined,
  onWarning: (message: string) => void,
): SampleFormat | undefined {
  if (given === undefined || given.datatype === format?.datatype) return format;
  if (format !== undefined)
    onWarning(
      about(source.path, `it says that it holds ${format.name}. Reading it as ${given.name} all the same.`),
    );
  return given;
}

/** A name is weak evidence, so samples that contradict it are refused. A flag or a header is obeyed. */
async function checkedFormat(
  layout: Layout,
  stated: SampleFormat | undefined,
  named: SampleFormat | undefined,
  onWarning: (message: string) => void,
): Promise<SampleFormat> {
  const { path } = layout.source;
  const probes = await probesOf(layout);
  const format = stated ?? named;
  if (format === undefined) {
    const likely = likelyFormat(probes);
    const hint = likely === undefined ? "" : ` The samples look like ${likely}.`;
    throw badRecording(path, `its sample format is unknown. Give --format ${FORMAT_NAMES}.${hint}`);
  }
  const objection = objectionTo(format, probes);
  if (objection === undefined && isOneSignalTwice(format, probes)) {
    onWarning(about(path, "I and Q are the same, as in audio. Frequencies will be wrong. Record baseband."));
  }
  if (objection === undefined) return format;
  const text = `the samples do not look like ${format.name}: ${objection}.`;
  if (stated === undefined) {
    throw badRecording(path, `${text} Give the right --format, or --format ${format.name} to insist.`);
  }
  onWarning(about(path, `${text} Reading them as ${format.name} all the same.`));
  return format;
}

/** Pieces from all through a file; of a pipe, the start. */
async function probesOf({ source, startByte, endByte, captures }: Layout): Promise<Buffer[]> {
  const firstByte = startByte + (captures?.[0]?.headerBytes ?? 0);
  const spreadProbes = source.isPipe ? 1 : Math.floor((endByte - firstByte) / PROBE_BYTES / PROBE_COUNT);
  const probes: Buffer[] = [];
  for (let index = 0; index < PROBE_COUNT; index++) {
    const position = firstByte + index * Math.max(1, spreadProbes) * PROBE_BYTES;
    if (position < endByte)
      probes.push(await source.bytesAt(position, Math.min(PROBE_BYTES, endByte - position)));
  }
  return probes;
}

function checkedRate(path: string, statedHz: number | undefined, name: NameDescription): number {
  const sampleRateHz = statedHz ?? name.sampleRateHz;
  if (sampleRateHz === undefined) {
    const cause = name.rateDoubt ?? "its sample rate is unknown";
    const naming = path === "-" ? "" : " In a file's name, 250k or 2.4Msps is a rate, and 2.4M a frequency.";
    throw badRecording(path, `${cause}. Give --rate, such as --rate 2.4M.${naming}`);
  }
  if (sampleRateHz >= 1 && sampleRateHz <= 1e12) return sampleRateHz;
  throw badRecording(path, `${sampleRateHz} is no sample rate. Give --rate, such as --rate 2.4M.`);
}
