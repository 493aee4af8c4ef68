import { SassError } from "../runtime/errors.js";
import { DriverError } from "./driver-error.js";

/** A `problem` keeps a radio that is there, or was asked for, from working. Only `ok` has no fix. */
export type Verdict =
  | { readonly level: "ok"; readonly message: string }
  | { readonly level: "warning" | "problem"; readonly message: string; readonly fix: string };

/** The subject is `system`, a kind of radio, or one radio as `--radio` names it. The check is a short name. */
export type Finding = Verdict & { readonly subject: string; readonly check: string };

export const ok = (message: string): Verdict => ({ level: "ok", message });
export const warning = (message: string, fix: string): Verdict => ({ level: "warning", message, fix });
export const problem = (message: string, fix: string): Verdict => ({ level: "problem", message, fix });

/** What `sassd doctor` and the radios' probes have found so far. */
export class Findings {
  readonly findings: Finding[] = [];
  /** A library call never returned, so the process cannot end in the usual way. */
  isHung = false;

  add(subject: string, check: string, verdict: Verdict): void {
    this.findings.push({ subject, check, ...verdict });
  }

  /** Turns a failure into a finding. Anything but a `SassError` is a bug, and is thrown on. */
  addFailure(subject: string, check: string, error: unknown, level: "warning" | "problem" = "problem"): void {
    if (!(error instanceof SassError)) throw error;
    this.isHung ||= error.kind === "hung";
    const [message, fix] =
      error instanceof DriverError
        ? [error.problem, error.fix]
        : [`The ${check} check could not be done.`, error.message];
    this.add(subject, check, { level: error.kind === "hung" ? "problem" : level, message, fix });
  }
}
