import { createWriteStream, rmSync } from "node:fs";
import { realpath, rename, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { about } from "../recording/layout.js";
import { SassError } from "../runtime/errors.js";

type Pieces = AsyncIterable<Uint8Array> | Iterable<string>;

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const WRONG_PATHS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EACCES: "you may not write there",
  EROFS: "you may not write there",
  EISDIR: "it is a folder",
  ENAMETOOLONG: "its name is too long",
};

/** Writes a file whole or not at all. Without a path it writes to standard output, while that has a reader. */
export async function writeOutput(path: string | undefined, pieces: Pieces): Promise<void> {
  try {
    if (path === undefined) return await pipeline(pieces, process.stdout, { end: false });
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isFile() === false) return await pipeline(pieces, createWriteStream(path));
    await replaceFile(existing === undefined ? path : await realpath(path), pieces);
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (code === "EPIPE") return;
    if (code === undefined || syscall === undefined) throw error;
    const reason = WRONG_PATHS[code];
    const text = about(path ?? "Standard output", `cannot be written: ${reason ?? message}.`);
    throw new SassError(reason === undefined ? "failed" : "usage", text);
  }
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
