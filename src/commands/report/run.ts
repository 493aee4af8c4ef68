import { statSync } from "node:fs";
import { extname } from "node:path";
import { OutputFile, writeOutput } from "../../io/output-file.js";
import { quoted, refuse } from "../../options/mistakes.js";
import { printable } from "../../runtime/printable.js";
import { formatCsv, formatJson, formatText } from "./formats.js";
import { readRuns } from "./logs/read-runs.js";
import { Spool } from "./logs/spool.js";
import { type Report, reportOn } from "./measures/report.js";
import { Testbed } from "./alignment/testbed.js";

export interface ReportFlags {
  readonly json?: true;
  readonly csv?: true;
  readonly output?: string;
}

type Format = (report: Report, testbed: Testbed) => string | Promise<string>;

const formatPage: Format = async (report, testbed) => (await import("./page.js")).drawPage(report, testbed);
const FORMATS_BY_ENDING = new Map<string, Format>([
  [".html", formatPage],
  [".htm", formatPage],
  [".json", formatJson],
  [".csv", formatCsv],
]);

export async function runReport(paths: readonly string[], flags: ReportFlags): Promise<void> {
  if (flags.json && flags.csv)
    refuse("Give --json or --csv, not both. For the other, add --output FILE.csv.");
  const output = flags.output === undefined ? undefined : outputAt(flags.output, paths);
  const warnings: string[] = [];
  const warn = (message: string): void => {
    warnings.push(printable(message));
    console.error(`sassd: ${printable(message)}`);
  };
  const spool = new Spool();
  try {
    const testbed = new Testbed(await readRuns(paths, spool, warn), warn);
    const report = reportOn(testbed, warnings);
    await output?.file.write([await output.format(report, testbed)]);
    await writeOutput(undefined, [(flags.json ? formatJson : flags.csv ? formatCsv : formatText)(report)]);
  } finally {
    spool.close();
  }
}

function outputAt(path: string, logPaths: readonly string[]): { file: OutputFile; format: Format } {
  const format = FORMATS_BY_ENDING.get(extname(path).toLowerCase());
  if (format === undefined) refuse(`--output: ${quoted(path)} must end in .html, .json or .csv.`);
  const file = new OutputFile(path, true);
  const target = identityOf(path);
  if (target !== undefined && logPaths.some((logPath) => identityOf(logPath) === target)) {
    refuse(`--output: ${quoted(path)} is one of the logs. Choose another name.`);
  }
  return { file, format };
}

function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path);
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}
