import { printable } from "../runtime/printable.js";
import type { Interval } from "./mean.js";
import type { Scenario, SimulationResult } from "./simulate.js";

/** One line of output: what was asked, and what came of it. */
export interface Report extends Scenario, SimulationResult {
  readonly protocol: string;
  /** The primary users' share of all channel time. */
  readonly pu: number;
}

export const FORMATS = { table: formatTable, json: formatJson, csv: formatCsv };

function formatJson(reports: readonly Report[]): string {
  return reports.map((report) => `${JSON.stringify(report)}\n`).join("");
}

function formatCsv(reports: readonly Report[]): string {
  const records = reports.map((report) =>
    Object.entries(report).flatMap(([name, value]): [string, unknown][] => {
      if (!name.endsWith("Ci95")) return [[name, value]];
      const [low, high] = (value as Interval | null) ?? [];
      return [
        [`${name}Low`, low],
        [`${name}High`, high],
      ];
    }),
  );
  const header = records[0]!.map(([name]) => name);
  const rows = records.map((record) => record.map(([, value]) => csvCell(value)));
  return [header, ...rows].map((row) => `${row.join(",")}\n`).join("");
}

export function csvCell(value: unknown): string {
  if (typeof value !== "string") return typeof value === "number" ? String(value) : "";
  // A spreadsheet would run a file name that starts like a formula.
  const text = printable(value).replace(/^[=+\-@\t]/, "'$&");
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatTable(reports: readonly Report[]): string {
  const { channelCount, puCount, busySlots, idleSlots, pu, hiddenRate, lossRate, pairs, slots, seed } =
    reports[0]!;
  const rows = [
    ["protocol", `ρ(${slots})`, "first delivery", "lock", "wrong locks"],
    ...reports.map((report) => [
      printable(report.protocol),
      withMargin(report.rho, report.rhoCi95, 3),
      withMargin(report.firstDeliveryMean, report.firstDeliveryCi95, 1),
      withMargin(report.lockMean, report.lockCi95, 1),
      report.lockMean === null ? "-" : percent(report.wrongLockRate),
    ]),
  ];
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const align = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]!) : cell.padStart(widths[column]!);
  return [
    `${channelCount} channels, ${puCount} primary users (busy ${busySlots}, idle ${idleSlots}): PU ${percent(pu)}` +
      (hiddenRate > 0 ? `, ${percent(hiddenRate)} of them hidden` : "") +
      (lossRate > 0 ? `, ${percent(lossRate)} of bursts lost` : ""),
    `${pairs} pairs, seed ${seed}. Times are in slots; ± is the 95 % confidence interval.`,
    "",
    ...rows.map((row) => row.map(align).join("   ")),
    ...reports.flatMap(omissions),
    "",
  ].join("\n");
}

function omissions({ protocol, noDeliveryRate, noLockRate, lockMean }: Report): string[] {
  const note = (rate: number, what: string): string[] =>
    rate > 0
      ? [`${printable(protocol)}: the mean leaves out the ${percent(rate)} of pairs that ${what}.`]
      : [];
  return [
    ...note(noDeliveryRate, "had no delivery"),
    ...note(lockMean === null ? 0 : noLockRate, "never locked"),
  ];
}

function withMargin(mean: number | null, interval: Interval | null, digits: number): string {
  if (mean === null) return "-";
  return interval
    ? `${mean.toFixed(digits)} ± ${(interval[1] - mean).toFixed(digits)}`
    : mean.toFixed(digits);
}

function percent(fraction: number): string {
  return `${Number((100 * fraction).toPrecision(3))} %`;
}
