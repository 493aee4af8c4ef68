// Where files under way lie. One that outlives its receiver begins with MAGIC, the length of its description
// (2 bytes) and that description; the spool's records follow.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import koffi from "koffi";
import { bigEndian, ByteReader, joinBytes } from "../bytes.js";
import {
  type FileDescription,
  fileIdOf,
  MAX_DESCRIPTION_BYTES,
  packDescription,
  unpackDescription,
} from "./file-format.js";
import { readUpTo, writeAt } from "./file-io.js";
import { openScratchFile } from "./output-folder.js";

/** A file that has not been heard for this long is given up. */
export const STALE_AFTER_MS = 7 * 24 * 3600_000;
const MAGIC = Buffer.from("sass-radio part 1\n");
const PART_NAME = /^[0-9a-f]{8}\.part$/;
const LOCK_EXCLUSIVE_AT_ONCE = 2 | 4;

export interface PartFile {
  readonly startByte: number;
  /** Whether an earlier process began it. */
  readonly isResumed: boolean;
  use<Result>(job: (descriptor: number) => Result): Result;
  remove(): void;
}

export interface ResumedPart {
  readonly fileId: number;
  readonly description: FileDescription;
  readonly part: PartFile;
  readonly ageMs: number;
}

/** Takes the folder in `stateDir` for the parts of one output folder, until `release`. Throws if it cannot. */
export function claimPartsFolder(stateDir: string, outputDir: string): { folder: string; release(): void } {
  const folder = join(stateDir, `parts-${createHash("sha256").update(outputDir).digest("hex").slice(0, 16)}`);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  fs.accessSync(folder, fs.constants.W_OK);
  const descriptor = fs.openSync(folder, "r");
  // The kernel lets go of this lock however the process ends.
  if (koffi.load(null).func("int flock(int fd, int operation)")(descriptor, LOCK_EXCLUSIVE_AT_ONCE) !== 0) {
    fs.closeSync(descriptor);
    throw new Error("another receiver has the same state folder and output folder");
  }
  return { folder, release: () => fs.closeSync(descriptor) };
}

/** Without a name, so that however the process ends, its space comes back. */
export function scratchPart(folder: string): PartFile {
  const descriptor = openScratchFile(folder);
  return {
    startByte: 0,
    isResumed: false,
    use: (job) => job(descriptor),
    remove: () => fs.closeSync(descriptor),
  };
}

export function createPart(folder: string, fileId: number, description: FileDescription): PartFile {
  const packed = packDescription(description);
  const header = joinBytes([MAGIC, bigEndian(packed.length, 2), packed]);
  const path = join(folder, `${fileId.toString(16).padStart(8, "0")}.part`);
  const part = namedPart(path, header.length, false);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.closeSync(fs.openSync(path, "w", 0o600));
    part.use((descriptor) => writeAt(descriptor, 0, header));
  } catch (error) {
    part.remove();
    throw error;
  }
  return part;
}

/** The parts that an earlier process left, the newest first. Those that are stale or damaged are removed. */
export function resumeParts(folder: string): ResumedPart[] {
  const paths = fs.readdirSync(folder).flatMap((name) => (PART_NAME.test(name) ? [join(folder, name)] : []));
  const parts = paths.flatMap((path) => {
    const ageMs = Date.now() - fs.statSync(path).mtimeMs;
    const headBytes = MAGIC.length + 2 + MAX_DESCRIPTION_BYTES;
    const reader = new ByteReader(
      new Uint8Array(namedPart(path, 0, true).use((descriptor) => readUpTo(descriptor, 0, headBytes))),
    );
    const isOurs = MAGIC.equals(reader.take(MAGIC.length));
    const packed = reader.take(reader.bigEndian(2));
    const [fileId, description] = [fileIdOf(packed), unpackDescription(packed)];
    const part = namedPart(path, MAGIC.length + 2 + packed.length, true);
    const isSound = isOurs && description !== undefined && parseInt(path.slice(-13), 16) === fileId;
    if (isSound && ageMs < STALE_AFTER_MS) return [{ fileId, description, part, ageMs }];
    part.remove();
    return [];
  });
  return parts.sort((left, right) => left.ageMs - right.ageMs);
}

/** Open only while it is used, since there may be thousands. */
function namedPart(path: string, startByte: number, isResumed: boolean): PartFile {
  return {
    startByte,
    isResumed,
    use(job) {
      const descriptor = fs.openSync(path, "r+");
      try {
        return job(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
    },
    remove: () => fs.rmSync(path, { force: true }),
  };
}
