import { packingOf } from "../../runtime/packing.js";
import { type FileFormat, rawLayout } from "../layout.js";
import { about, badRecording } from "../messages.js";

const other = (kind: string): string =>
  `it is ${kind}, which cannot be read. Convert it to raw samples or IQ WAV.`;

/** By how the file begins, in hexadecimal. */
const BY_START: readonly (readonly [RegExp, string])[] = [
  [/^664c6143/, other("FLAC")],
  [/^4f67675300/, other("Ogg audio")],
  [/^4944330[234]00/, other("MP3 audio")],
  [/^52494658.{8}57415645/, other("a big-endian WAV")],
  [/^726966662e91cf11/, other("Wave64")],
  [/^894844460d0a/, other("HDF5")],
  [/^934e554d5059/, other("a NumPy array")],
  [/^4d41544c414220/, other("a MATLAB file")],
  [
    /^7b(..){0,8}22(676c6f62616c|616e6e6f746174696f6e73|6361707475726573)22/,
    "it is SigMF metadata. Name the .sigmf-meta file, with its samples beside it.",
  ],
];

/** These have not the header that their name promises. */
const BY_NAME: readonly (readonly [RegExp, string])[] = [
  [/\.wav$/i, "it has no WAV header. Give --format to read it raw."],
  [/\.sdriq$/i, "it has no valid SDRangel header. Give --format to read it raw."],
  [/\.ziq$/i, other("SatDump's ZIQ")],
  [/\.sigmf-data$/, "its .sigmf-meta file is missing. Put it beside it, or give --format and --rate."],
];

const reasonIn = (table: typeof BY_START, text: string): string | undefined =>
  table.find(([pattern]) => pattern.test(text))?.[1];

function reasonByStart(start: Buffer): string | undefined {
  const packing = packingOf(start);
  if (packing !== undefined) return `it is packed with ${packing}. Unpack it first.`;
  return reasonIn(BY_START, start.toString("hex"));
}

/** Files that must not pass for raw samples. `--format` insists. */
export const unreadable: FileFormat = {
  recognises: (start, path) => (reasonByStart(start) ?? reasonIn(BY_NAME, path)) !== undefined,
  async layoutOf(source, { format, onWarning }) {
    const byStart = reasonByStart(await source.bytesAt(0, 32));
    if (format === undefined) throw badRecording(source.path, byStart ?? reasonIn(BY_NAME, source.path)!);
    if (byStart !== undefined)
      onWarning(about(source.path, `${byStart} Reading it as samples all the same.`));
    return rawLayout(source);
  },
};
