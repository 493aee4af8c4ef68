import { statSync } from "node:fs";
import { checkSampleRate } from "../../waveforms/rate-checks.js";
import { describeName, formatNamed } from "../../recording/file-name.js";
import { isWritable, type WritableFormat } from "../../recording/sample-bytes.js";
import { FORMAT_NAMES } from "../../recording/sample-format.js";
import { sigmfPaths } from "../../recording/sigmf-metadata.js";
import type { Flags } from "../../options/flags.js";
import { readFlag, readSetting } from "../../options/lone-flags.js";
import { quoted, refuse } from "../../options/mistakes.js";
import { parseDurationMs, parseSampleRateHz } from "../../options/quantities.js";
import { between, readExistingFile, readPath } from "../../options/values.js";
import type { LogOptions } from "../../monitor/log.js";

/** An absent path is standard input or output. */
export interface EncodeJob {
  readonly inputPath?: string;
  readonly dataPath?: string;
  /** Only for SigMF. */
  readonly metaPath?: string;
  readonly format: WritableFormat;
  readonly sampleRateHz: number;
  readonly gapMs: number;
  readonly networkId: number;
  readonly signKeyPath?: string;
  readonly log: LogOptions;
}

const DEFAULT_GAP_MS = 10;

export function encodeJob(flags: Flags): EncodeJob {
  const inputPath = flags.input === "-" ? undefined : readFlag(flags, "input", readExistingFile);
  const outputPath = flags.output === "-" ? undefined : readFlag(flags, "output", readPath);
  if (outputPath === undefined && process.stdout.isTTY) {
    refuse("Standard output is a terminal. Pipe the samples on, or give --output a file.");
  }
  if (outputPath?.endsWith(".sigmf")) {
    refuse("encode writes SigMF as a pair of files, not as an archive. End --output in .sigmf-meta.");
  }
  const isSigmf = outputPath !== undefined && /\.sigmf-(meta|data)$/.test(outputPath);
  const paths = isSigmf ? sigmfPaths(outputPath) : { dataPath: outputPath };
  if (Object.values(paths).some((path) => isSameFile(path, inputPath))) {
    refuse("--output names the input, which would be lost. Choose another name.");
  }

  const named = describeName(outputPath ?? "");
  const sampleRateHz =
    readFlag(flags, "rate", parseSampleRateHz) ??
    named.sampleRateHz ??
    refuse("The sample rate is missing. Give --rate, such as --rate 2M.");
  checkSampleRate(sampleRateHz);
  return {
    inputPath,
    ...paths,
    format: readFlag(flags, "format", readFormat) ?? (isSigmf ? "cf32" : formatOfEnding(named.format?.name)),
    sampleRateHz,
    gapMs: readFlag(flags, "gap", between(parseDurationMs, "0ms", "1min")) ?? DEFAULT_GAP_MS,
    networkId: readSetting(flags, "network"),
    signKeyPath: readSetting(flags, "sign-key"),
    log: { level: readSetting(flags, "log-level"), format: readSetting(flags, "log-format") },
  };
}

function readFormat(text: string): WritableFormat {
  const name = formatNamed(text)?.name;
  return isWritable(name) ? name : refuse(`${quoted(text)} cannot be written. Use ${FORMAT_NAMES}.`);
}

function formatOfEnding(name: string | undefined): WritableFormat {
  if (isWritable(name)) return name;
  return refuse(
    "The output's name gives no format to write. End it in .cf32, .cs8, .cu8, .cs16 or .sigmf-meta, or give --format.",
  );
}

function isSameFile(first: string | undefined, second: string | undefined): boolean {
  try {
    const [one, other] = [first, second].map((path) => (path === undefined ? undefined : statSync(path)));
    return one?.isFile() === true && one.dev === other?.dev && one.ino === other.ino;
  } catch {
    // What is wrong with either is said when it is opened.
    return false;
  }
}
