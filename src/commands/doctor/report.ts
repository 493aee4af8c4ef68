import { DriverError } from "../../radios/driver-error.js";
import { SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import type { Role } from "../../station/feasibility.js";
import type { TuningMode } from "../../station/tuning.js";

/** A `problem` keeps a radio that is there, or was asked for, from working. Only `ok` has no fix. */
export type Verdict =
  | { readonly level: "ok"; readonly message: string }
  | { readonly level: "warning" | "problem"; readonly message: string; readonly fix: string };

export type Check =
  | "platform"
  | "compiler"
  | "timers"
  | "library"
  | "device"
  | "usb-speed"
  | "permission"
  | "kernel-driver"
  | "firmware"
  | "tuner"
  | "pll"
  | "retune"
  | "sample-loss"
  | "level"
  | "slot"
  | "transmit";

/** The subject is `system`, a kind of radio, or one radio as `--radio` names it. */
export type Finding = Verdict & { readonly subject: string; readonly check: Check };

export interface SlotProposal {
  readonly role: Role;
  readonly tuning: TuningMode;
  readonly minimumMs: number;
  readonly proposedMs: number;
}

export interface RadioFigures {
  readonly radio: string;
  readonly sampleRateHz: number;
  /** The worst of the hops; absent on a radio that cannot hop. */
  readonly retuneMs?: number;
  /** The worst time to stop listening; absent on a radio that cannot transmit. */
  readonly turnaroundMs?: number;
  /** A fraction. */
  readonly sampleLoss: number;
  readonly levelDbfs: number;
  readonly slots: readonly SlotProposal[];
}

export function ok(message: string): Verdict {
  return { level: "ok", message };
}

export function warning(message: string, fix: string): Verdict {
  return { level: "warning", message, fix };
}

export function problem(message: string, fix: string): Verdict {
  return { level: "problem", message, fix };
}

/** What the doctor has found so far. */
export class Report {
  readonly findings: Finding[] = [];
  readonly radios: RadioFigures[] = [];
  /** A library call never returned, so the process cannot end in the usual way. */
  isHung = false;

  get isHealthy(): boolean {
    return this.findings.every(({ level }) => level !== "problem");
  }

  add(subject: string, check: Check, verdict: Verdict): void {
    this.findings.push({ subject, check, ...verdict });
  }

  /** Turns a failure into a finding. Anything but a `SassError` is a bug, and is thrown on. */
  addFailure(subject: string, check: Check, error: unknown, level: "warning" | "problem" = "problem"): void {
    if (!(error instanceof SassError)) throw error;
    this.isHung ||= error.kind === "hung";
    const [message, fix] =
      error instanceof DriverError
        ? [error.problem, error.fix]
        : [`The ${check} check could not be done.`, error.message];
    this.add(subject, check, { level: error.kind === "hung" ? "problem" : level, message, fix });
  }

  toJSON(): object {
    return { healthy: this.isHealthy, findings: this.findings, radios: this.radios };
  }

  toText(): string {
    const subjects = [...new Set(this.findings.map(({ subject }) => subject))];
    const sections = subjects.flatMap((subject) => [
      subject,
      ...this.findings.filter((finding) => finding.subject === subject).flatMap(findingLines),
      "",
    ]);
    return [...sections, this.summary()].map((line) => printable(line)).join("\n");
  }

  private summary(): string {
    const count = this.findings.filter(({ level }) => level === "problem").length;
    if (count > 0) return count === 1 ? "1 problem." : `${count} problems.`;
    return this.radios.length > 0
      ? "No problems."
      : "No radio was measured. The mock needs none: try sassd demo.";
  }
}

function findingLines(finding: Finding): string[] {
  const line = `  ${finding.level.padEnd(8)} ${finding.message}`;
  return finding.level === "ok" ? [line] : [line, `           Fix: ${finding.fix}`];
}

export function rounded(value: number, decimals = 1): number {
  return Number(value.toFixed(decimals));
}
