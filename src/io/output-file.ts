import { accessSync, constants, createWriteStream, lstatSync, rmSync, statSync } from "node:fs";
import { realpath, rename, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";

type Pieces = AsyncIterable<Uint8Array> | Iterable<string | Uint8Array>;

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const WRONG_PATHS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EACCES: "you may not write there",
  EROFS: "you may not write there",
  EISDIR: "it is a folder",
  EEXIST: "it exists already. Remove it, or choose another name",
  ENAMETOOLONG: "its name is too long",
};

/** A file that is checked at the start and written at the end: a long survey must not be for nothing. */
export class OutputFile {
  constructor(
    readonly path: string,
    private readonly mayReplace: boolean,
  ) {
    this.check();
  }

  async write(pieces: Pieces): Promise<void> {
    this.check();
    await writeOutput(this.path, pieces);
  }

  private check(): void {
    try {
      const exists = lstatSync(this.path, { throwIfNoEntry: false }) !== undefined;
      const code = exists && (!this.mayReplace ? "EEXIST" : statSync(this.path).isDirectory() && "EISDIR");
      if (code) throw Object.assign(new Error(code), { code });
      accessSync(exists ? this.path : dirname(this.path), constants.W_OK);
    } catch (error) {
      throw cannotWrite(this.path, error as NodeJS.ErrnoException);
    }
  }
}

/** Writes a file whole or not at all. Without a path it writes to standard output, while that has a reader. */
export async function writeOutput(path: string | undefined, pieces: Pieces): Promise<void> {
  try {
    if (path === undefined) return await pipeline(pieces, process.stdout, { end: false });
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isFile() === false) return await pipeline(pieces, createWriteStream(path));
    await replaceFile(existing === undefined ? path : await realpath(path), pieces);
  } catch (thrown) {
    const error = thrown as NodeJS.ErrnoException;
    if (error.code === "EPIPE") return;
    throw error.syscall === undefined ? error : cannotWrite(path ?? "Standard output", error);
  }
}

function cannotWrite(path: string, { code = "", message }: NodeJS.ErrnoException): SassError {
  const text = printable(`${path}: cannot be written: ${WRONG_PATHS[code] ?? message}.`);
  return new SassError(code in WRONG_PATHS ? "usage" : "failed", text);
}

async function replaceFile(path: string, pieces: Pieces): Promise<void> {
  const partialPath = `${path}.${process.pid}.partial`;
  const cleanUp = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, die);
    rmSync(partialPath, { force: true });
  };
  const die = (signal: NodeJS.Signals): void => {
    cleanUp();
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, die);
  try {
    await pipeline(pieces, createWriteStream(partialPath, { flags: "wx" }));
    await rename(partialPath, path);
  } finally {
    cleanUp();
  }
}
