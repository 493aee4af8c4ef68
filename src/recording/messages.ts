import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";

/** A sentence about a file, safe for a terminal. */
export function about(path: string, text: string): string {
  return printable(`${path === "-" ? "Standard input" : path}: ${text}`);
}

export function badRecording(path: string, text: string): SassError {
  return new SassError("usage", about(path, text));
}
