import { type Finding, Findings } from "../../radios/findings.js";
import { printable } from "../../runtime/printable.js";
import type { Role } from "../../station/feasibility.js";
import type { TuningMode } from "../../station/tuning.js";

export interface SlotProposal {
  readonly role: Role;
  readonly tuning: TuningMode;
  readonly minimumMs: number;
  readonly proposedMs: number;
  /** The earliest in the plan's slots; absent if they are too short for any. */
  readonly burstStartMs?: number;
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

/** What the doctor has found so far. */
export class Report extends Findings {
  readonly radios: RadioFigures[] = [];

  get isHealthy(): boolean {
    return this.findings.every(({ level }) => level !== "problem");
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
