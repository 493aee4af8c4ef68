import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { messageOf, SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";

/** A file that is written at the end, and checked at the start: a long survey must not be for nothing. */
export class OutputFile {
  constructor(
    readonly path: string,
    private readonly mayReplace: boolean,
  ) {
    const refusal = (text: string): SassError => new SassError("usage", printable(`${path}: ${text}`));
    try {
      const exists = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
      if (exists && !mayReplace) throw refusal("it exists already. Remove it, or choose another name.");
      if (exists && statSync(path).isDirectory()) throw refusal("it is a folder. Name a file.");
      accessSync(exists ? path : dirname(path), constants.W_OK);
    } catch (error) {
      if (error instanceof SassError) throw error;
      throw refusal(`cannot write there (${messageOf(error)}). Choose a folder that you can write to.`);
    }
  }

  write(pieces: Iterable<string | Uint8Array>): void {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, this.mayReplace ? "w" : "wx");
      for (const piece of pieces) writeFileSync(descriptor, piece);
    } catch (error) {
      if (descriptor !== undefined && !this.mayReplace) rmSync(this.path, { force: true });
      throw new SassError("failed", printable(`${this.path}: writing failed (${messageOf(error)}).`));
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
