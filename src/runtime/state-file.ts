import { readFileSync } from "node:fs";
import { mkdir, open, rename } from "node:fs/promises";
import { dirname } from "node:path";
import type { z } from "zod";
import { messageOf, SassError } from "./errors.js";
import { printable } from "./printable.js";

/** A small JSON file that outlives a process. It carries a version, and is replaced whole or not at all. */
export class StateFile<State extends object> {
  private writing: Promise<unknown> = Promise.resolve();
  private queued: { state: State; written: Promise<void> } | undefined;

  constructor(
    readonly path: string,
    private readonly version: number,
    private readonly schema: z.ZodType<State>,
  ) {}

  /** Undefined if there is no file. One that cannot be read or understood throws a `setup` error. */
  read(): State | undefined {
    try {
      const { version, ...state } = JSON.parse(readFileSync(this.path, "utf8")) as { version?: unknown };
      if (version !== this.version) throw new Error(`its version is not ${this.version}`);
      const parsed = this.schema.safeParse(state);
      if (!parsed.success) throw new Error("it is damaged");
      return parsed.data;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw this.failure("read", error instanceof SyntaxError ? "it is damaged" : messageOf(error));
    }
  }

  /** Resolves once this state, or a later one, is on the disk. Of those that wait, only the newest is written. */
  write(state: State): Promise<void> {
    if (this.queued !== undefined) {
      this.queued.state = state;
      return this.queued.written;
    }
    const written = this.writing.then(() => {
      const newest = this.queued!.state;
      this.queued = undefined;
      return this.replace(`${JSON.stringify({ version: this.version, ...newest })}\n`);
    });
    this.queued = { state, written };
    this.writing = written.catch(() => {});
    return written;
  }

  private async replace(text: string): Promise<void> {
    const partialPath = `${this.path}.partial`;
    try {
      await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
      await synced(partialPath, text);
      await rename(partialPath, this.path);
      // A rename survives a power cut only once its folder is on the disk too.
      await synced(dirname(this.path));
    } catch (error) {
      throw this.failure("write", messageOf(error));
    }
  }

  private failure(verb: string, cause: string): SassError {
    return new SassError("setup", printable(`Cannot ${verb} ${this.path}: ${cause}.`));
  }
}

async function synced(path: string, newText?: string): Promise<void> {
  const file = await open(path, newText === undefined ? "r" : "w", 0o600);
  try {
    if (newText !== undefined) await file.writeFile(newText);
    await file.sync();
  } finally {
    await file.close();
  }
}
