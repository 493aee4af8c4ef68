import { type ErrorKind, SassError } from "../runtime/errors.js";

/** Keeps the two halves of its message apart, for `sassd doctor`. */
export class DriverError extends SassError {
  constructor(
    kind: ErrorKind,
    readonly problem: string,
    readonly fix: string,
  ) {
    super(kind, `${problem} ${fix}`);
  }
}
