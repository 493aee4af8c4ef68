import { lstatSync, opendirSync, type Stats } from "node:fs";
import { messageOf } from "../../runtime/errors.js";
import { MAX_CAROUSEL_FILES } from "./limits.js";

/** A path with one character for each byte, since the name of a file need not be UTF-8. */
export type BytePath = string;

export const bytePath = (text: string): BytePath => Buffer.from(text).toString("latin1");
export const pathText = (path: BytePath): string => Buffer.from(path, "latin1").toString();

/** Names that programs give a file while they write it, and hidden ones. */
const UNFINISHED = /^\.|(~|\.(part|partial|tmp|crdownload))$/;
/** Folders and what is passed over count too, so that the listing of a wrong folder ends soon. */
const MAX_ENTRIES = 3 * MAX_CAROUSEL_FILES;

export interface Listing {
  /** By their path within the folder. */
  readonly stamps: Map<BytePath, string>;
  /** What was passed over, and why. */
  readonly problems: Map<BytePath, string>;
  /** Files that have not changed for `settleMs`. */
  readonly settled: Set<BytePath>;
}

/** Changes whenever the file does. It begins with the inode. */
export const stampOf = ({ ino, size, mtimeMs, ctimeMs }: Stats): string =>
  `${ino} ${size} ${mtimeMs} ${ctimeMs}`;

/** The files of a folder and its subfolders. Throws if the folder itself cannot be read, or holds too many. */
export function listFolder({ folder, settleMs }: { folder: BytePath; settleMs: number }): Listing {
  const listing: Listing = { stamps: new Map(), problems: new Map(), settled: new Set() };
  const unread = [""];
  let entryCount = 0;
  const add = (path: BytePath): void => {
    const stats = lstatSync(Buffer.from(`${folder}/${path}`, "latin1"), { throwIfNoEntry: false });
    if (stats === undefined) return;
    if (stats.isDirectory()) return void unread.push(`${path}/`);
    // A link could lead anywhere, and what lies there was not put into the folder.
    if (!stats.isFile())
      return void listing.problems.set(
        path,
        "it is a link or a special file; copy its content into the folder",
      );
    listing.stamps.set(path, stampOf(stats));
    if (Date.now() - stats.ctimeMs >= settleMs) listing.settled.add(path);
  };
  const hasTooMany = (): boolean => listing.stamps.size > MAX_CAROUSEL_FILES || entryCount > MAX_ENTRIES;

  for (const prefix of unread) {
    try {
      const entries = opendirSync(Buffer.from(`${folder}/${prefix}`, "latin1"), { encoding: "latin1" });
      try {
        for (let entry; !hasTooMany() && (entry = entries.readSync()) !== null; entryCount++) {
          if (!UNFINISHED.test(entry.name)) add(prefix + entry.name);
        }
      } finally {
        entries.closeSync();
      }
    } catch (error) {
      if (prefix === "") throw error;
      listing.problems.set(prefix, messageOf(error));
    }
    if (hasTooMany()) throw new Error(`the limit is ${MAX_CAROUSEL_FILES} files; pack them into archives`);
  }
  return listing;
}
