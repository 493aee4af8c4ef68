import { closeSync, openSync, readSync } from "node:fs";
import { messageOf } from "../runtime/errors.js";
import { refuse } from "./mistakes.js";

const LARGEST_FILE_BYTES = 256 * 1024;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "There is no such file.",
  EISDIR: "This is a folder, not a file.",
  EACCES: "This user may not read the file.",
};

/** The lines of a small text file, whatever editor saved it: UTF-8 or UTF-16, any line ending. */
export function readLines(path: string): string[] {
  const bytes = readStart(path, LARGEST_FILE_BYTES + 1);
  if (bytes.length > LARGEST_FILE_BYTES) {
    refuse(
      `The file is over ${LARGEST_FILE_BYTES / 1024} KiB, too large for a configuration. Is it the right one?`,
    );
  }
  const text = decode(bytes);
  if (text.includes("\0")) refuse("The file is not text. Save the configuration as UTF-8 or UTF-16.");
  // A mark can also stand further down, where two files were joined.
  return text.split(/\r*\n|\r/).map((line) => line.replace(/^\uFEFF+/, ""));
}

function decode(bytes: Buffer): string {
  const pairs = bytes.subarray(0, bytes.length - (bytes.length % 2));
  // Without a byte-order mark, the zero half of the first character gives UTF-16 away.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return pairs.toString("utf16le");
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return pairs.swap16().toString("utf16le");
  return bytes.toString("utf8");
}

function readStart(path: string, mostBytes: number): Buffer {
  const buffer = Buffer.alloc(mostBytes);
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    for (let length = 0; ;) {
      const count = readSync(fd, buffer, length, mostBytes - length, null);
      length += count;
      if (count === 0 || length === mostBytes) return buffer.subarray(0, length);
    }
  } catch (error) {
    return refuse(CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error));
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
