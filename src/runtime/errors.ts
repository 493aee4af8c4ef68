/**
 * - `usage`: a wrong call, configuration or input file.
 * - `setup`: the machine lacks a compiler, a library or a permission.
 * - `radio`: a device is absent or failed; opening it again may help.
 * - `hung`: a library call never returned; only a new process helps.
 * - `failed`: the job ran and did not succeed.
 */
export type ErrorKind = "usage" | "setup" | "radio" | "hung" | "failed";

/** A failure that is not a bug. Its message names the cause and the fix, and needs no stack trace. */
export class SassError extends Error {
  override readonly name: string = "SassError";

  constructor(
    readonly kind: ErrorKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const EXIT_STATUS: Readonly<Record<ErrorKind, number>> = {
  failed: 1,
  usage: 2,
  setup: 3,
  radio: 4,
  hung: 5,
};

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
