import { statSync } from "node:fs";
import { checkSampleRate } from "../../waveforms/rate-checks.js";
import { modeNamed } from "../../waveforms/registry.js";
import type { Mode, Placement } from "../../waveforms/waveform.js";
import { BEACON_BYTES } from "../../protocol/beacon.js";
import { describeName, formatNamed } from "../../recording/file-name.js";
import { isWritable, type WritableFormat } from "../../recording/sample-bytes.js";
import { FORMAT_NAMES } from "../../recording/sample-format.js";
import { sigmfPaths } from "../../recording/sigmf-metadata.js";
import { type Flags, readSettings } from "../../options/flags.js";
import { quoted, refuse } from "../../options/mistakes.js";
import type { ValuesOf } from "../../options/setting.js";
import { ENCODE_SETTINGS } from "./settings.js";

/** An absent path is standard input or output. Only SigMF has a `metaPath`. */
export interface EncodeJob extends Omit<ValuesOf<typeof ENCODE_SETTINGS>, "mode" | "format"> {
  readonly mode: Mode;
  readonly placement: Placement;
  readonly inputPath: string | undefined;
  readonly dataPath: string | undefined;
  readonly metaPath: string | undefined;
  readonly format: WritableFormat;
  readonly sampleRateHz: number;
}

export function encodeJob(flags: Flags): EncodeJob {
  const values = readSettings(flags, ENCODE_SETTINGS);
  const { input, output = refuse("Give --output a file, or - for standard output.") } = values;
  const [inputPath, outputPath] = [input, output].map((path) => (path === "-" ? undefined : path));
  if (outputPath === undefined && process.stdout.isTTY) {
    refuse("Standard output is a terminal. Pipe the samples on, or give --output a file.");
  }
  if (outputPath?.endsWith(".sigmf")) {
    refuse("encode writes SigMF as a pair of files, not as an archive. End --output in .sigmf-meta.");
  }
  const isSigmf = outputPath !== undefined && /\.sigmf-(meta|data)$/.test(outputPath);
  const paths = isSigmf ? sigmfPaths(outputPath) : { dataPath: outputPath, metaPath: undefined };
  if (Object.values(paths).some((path) => isSameFile(path, inputPath))) {
    refuse("--output names the input, which would be lost. Choose another name.");
  }

  const named = describeName(outputPath ?? "");
  const sampleRateHz =
    values.rate ??
    named.sampleRateHz ??
    refuse("The sample rate is missing. Give --rate, such as --rate 2M.");
  checkSampleRate(sampleRateHz);
  const format = writableFormat(values.format, isSigmf ? "cf32" : named.format?.name);
  const mode = modeNamed(values.mode);
  const placement = { sampleRateHz, offsetHz: 0, widthHz: values["channel-width"] };
  // A mode refuses a rate or a width that it cannot use, which is better said before anything is written.
  mode.modulate(new Uint8Array(BEACON_BYTES), placement, (length) => new Int8Array(length));
  return { ...values, mode, placement, ...paths, inputPath, format, sampleRateHz };
}

function writableFormat(given: string | undefined, byEnding: string | undefined): WritableFormat {
  const name = given === undefined ? byEnding : formatNamed(given)?.name;
  if (isWritable(name)) return name;
  if (given !== undefined) refuse(`--format: ${quoted(given)} cannot be written. Use ${FORMAT_NAMES}.`);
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
