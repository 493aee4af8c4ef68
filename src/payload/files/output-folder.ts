import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { messageOf, SassError } from "../../runtime/errors.js";
import type { FileDescription } from "./file-format.js";
import { sha256OfFile, writeAt } from "./file-io.js";
import { numberedName } from "./file-name.js";

/** No name from the air starts with a dot. The number is the writer's process id. */
const TEMPORARY_NAME = /^\.sassd-(\d+)-[0-9a-f]{12}\.part$/;
/** A temporary file is only ever written in one go, so one this old is stale whoever has its process id now. */
const STALE_AFTER_MS = 10 * 60_000;
const MAX_NAMESAKES = 10_000;
/** The search for a copy ends once this many numbers in a row are free. */
const MOST_FREE_NUMBERS = 16;

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;
const statsOf = (path: string): fs.Stats | undefined => fs.lstatSync(path, { throwIfNoEntry: false });

/** Makes the folder, checks that it takes files, and clears away what a killed receiver left. */
export function prepareFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK | fs.constants.X_OK);
    removeStaleFiles(folder);
  } catch (error) {
    throw new SassError(
      "usage",
      `Cannot keep files in ${folder}: ${messageOf(error)}. Choose another folder.`,
    );
  }
}

/** A file without a name: however the process ends, its space comes back. */
export function openScratchFile(folder: string): number {
  const { path, descriptor } = createTemporary(folder);
  fs.unlinkSync(path);
  return descriptor;
}

/** Where this very file already lies under its name, or unless `overwrite` under a numbered form of it. */
export function findCopy(
  folder: string,
  name: string,
  description: FileDescription,
  overwrite = false,
): string | undefined {
  const parent = parentOf(folder, name, false);
  for (
    let number = 0, lastTaken = 0;
    parent !== undefined && number <= lastTaken + MOST_FREE_NUMBERS;
    number++
  ) {
    const path = join(parent, numberedName(basename(name), number));
    const stats = statsOf(path);
    if (stats?.isFile() && stats.size === description.sizeBytes && holds(path, description)) return path;
    if (overwrite && !stats?.isDirectory()) break;
    if (stats !== undefined) lastTaken = number;
  }
  return undefined;
}

/** Writes a file that appears whole, checked and on the disk, or not at all. Returns its path. */
export function storeFile(
  folder: string,
  name: string,
  chunks: Iterable<Uint8Array>,
  sha256: Uint8Array,
  overwrite = false,
): string {
  const { path, descriptor } = createTemporary(folder);
  try {
    const hash = createHash("sha256");
    let position = 0;
    for (const chunk of chunks) {
      hash.update(chunk);
      writeAt(descriptor, position, chunk);
      position += chunk.length;
    }
    if (!hash.digest().equals(sha256)) throw new Error("its SHA-256 is not the one announced");
    fs.fsyncSync(descriptor);
    const parent = parentOf(folder, name, true);
    for (let number = 0; parent !== undefined && number < MAX_NAMESAKES; number++) {
      const finalPath = join(parent, numberedName(basename(name), number));
      if (overwrite && !statsOf(finalPath)?.isDirectory()) fs.renameSync(path, finalPath);
      else if (!claimName(path, finalPath)) continue;
      syncFolder(parent);
      return finalPath;
    }
    throw new Error(`${MAX_NAMESAKES} files already have that name; move them away`);
  } finally {
    fs.closeSync(descriptor);
    fs.rmSync(path, { force: true });
  }
}

/** The subfolder for a file. Where a file or a link has a folder's name, the folder gets a number: no link is followed. */
function parentOf(folder: string, name: string, create: boolean): string | undefined {
  if (!name.includes("/")) return folder;
  const above = parentOf(folder, dirname(name), create);
  for (let number = 0; above !== undefined && number < MAX_NAMESAKES; number++) {
    const path = join(above, numberedName(basename(dirname(name)), number));
    if (create && statsOf(path) === undefined) fs.mkdirSync(path, { recursive: true });
    const stats = statsOf(path);
    if (stats === undefined) break;
    if (stats.isDirectory()) return path;
  }
  return undefined;
}

function createTemporary(folder: string): { path: string; descriptor: number } {
  const path = join(folder, `.sassd-${process.pid}-${randomBytes(6).toString("hex")}.part`);
  return { path, descriptor: fs.openSync(path, "wx+") };
}

/** Unlike a rename, a hard link never replaces what is there. */
function claimName(temporaryPath: string, finalPath: string): boolean {
  try {
    fs.linkSync(temporaryPath, finalPath);
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    if (!["EPERM", "ENOTSUP", "ENOSYS"].includes(codeOf(error) ?? "")) throw error;
  }
  // FAT, as on memory cards, has no hard links.
  if (statsOf(finalPath) !== undefined) return false;
  fs.renameSync(temporaryPath, finalPath);
  return true;
}

function syncFolder(folder: string): void {
  const descriptor = fs.openSync(folder, "r");
  try {
    fs.fsyncSync(descriptor);
  } catch {
    // Some network file systems cannot sync a folder. The file itself is on the disk.
  } finally {
    fs.closeSync(descriptor);
  }
}

function holds(path: string, { sizeBytes, sha256 }: FileDescription): boolean {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(path, "r");
    return sha256OfFile(descriptor, sizeBytes).equals(sha256);
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

function removeStaleFiles(folder: string): void {
  for (const name of fs.readdirSync(folder)) {
    const writerPid = TEMPORARY_NAME.exec(name)?.[1];
    const stats = writerPid === undefined ? undefined : statsOf(join(folder, name));
    if (!stats?.isFile()) continue;
    // In a container every start has the same process id, so go by the time as well.
    const isOwn = Number(writerPid) === process.pid;
    const staleBeforeMs = isOwn ? performance.timeOrigin : Date.now() - STALE_AFTER_MS;
    if (stats.mtimeMs < staleBeforeMs || !isRunning(Number(writerPid)))
      fs.rmSync(join(folder, name), { force: true });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}
