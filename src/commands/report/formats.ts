import { jsonLine } from "../../monitor/log-format.js";
import { csvCell } from "../../simulate/report.js";
import type { Estimate } from "./measures/estimate.js";
import type { Report } from "./measures/report.js";
import { type Section, sectionsOf } from "./tables.js";

export function formatJson(report: Report): string {
  return `${jsonLine(JSON.stringify(report, null, 2))}\n`;
}

export function formatText(report: Report): string {
  return sectionsOf(report).map(formatSection).join("\n");
}

function formatSection({ title, note, head, rows }: Section): string {
  const widths = head.map((name, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]!.length), name.length),
  );
  const lines = [head, ...rows].map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column]!)).join("  ")}`.trimEnd(),
  );
  return [title, ...lines, ...(note === undefined ? [] : [`  ${note}`]), ""].join("\n");
}

/** One figure on each line, named by its path in the JSON: the shape that plotting tools take. */
export function formatCsv({ baseStations, receivers, primaryUsers, points }: Report): string {
  const named = points.map((point, index) => ({ name: `point${index + 1}`, ...point }));
  const rows = Object.entries({ baseStations, receivers, primaryUsers, points: named }).flatMap(
    ([section, entries]) =>
      entries.flatMap(({ name, ...fields }) =>
        figuresIn(fields, []).map((figure) => [section, name, ...figure]),
      ),
  );
  const head = ["section", "name", "figure", "value", "ci95Low", "ci95High"];
  return [head, ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("");
}

function figuresIn(value: unknown, path: readonly string[]): unknown[][] {
  if (typeof value !== "object" || value === null)
    return [[path.join("."), Number.isNaN(value) ? null : value, null, null]];
  if ("ci95" in value)
    return [[path.join("."), (value as Estimate).value, ...((value as Estimate).ci95 ?? [null, null])]];
  if (!Array.isArray(value))
    return Object.entries(value).flatMap(([name, inner]) => figuresIn(inner, [...path, name]));
  // The first field of a list's entry names it: its channel, its window or its run.
  return (value as object[]).flatMap((entry) => {
    const [[, key] = [], ...others] = Object.entries(entry);
    return figuresIn(Object.fromEntries(others), [...path, String(key)]);
  });
}
