import { readFileSync, writeFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { Testbed } from "../../../src/commands/report/alignment/testbed.js";
import { readRuns } from "../../../src/commands/report/logs/read-runs.js";
import { Spool } from "../../../src/commands/report/logs/spool.js";
import { reportOn } from "../../../src/commands/report/measures/report.js";

export async function analyse(paths) {
  const spool = new Spool();
  onTestFinished(() => spool.close());
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const testbed = new Testbed(await readRuns(paths, spool, warn), warn);
  return { testbed, report: reportOn(testbed, warnings) };
}

export const reportOf = async (paths) => (await analyse(paths)).report;

export const linesOf = (path) => readFileSync(path, "utf8").trimEnd().split("\n");

/** Changes each record of a log, and drops those for which `change` gives nothing. */
export function rewrite(path, change) {
  const records = linesOf(path).flatMap((line) => change(JSON.parse(line)) ?? []);
  writeFileSync(path, records.map((record) => `${JSON.stringify(record)}\n`).join(""));
}

/** The figures that `makeUpLogs` counts. */
export function countsIn({ baseStations, receivers, primaryUsers }, index = 0) {
  const { searching, primaryUser, notDecoded } = receivers[index].lossByCause;
  const { transmissions, hits } = primaryUsers[index];
  const { burstsSent } = baseStations[index];
  return {
    burstsSent,
    deliveries: receivers[index].deliveries,
    transmissions,
    hits,
    searching,
    primaryUser,
    notDecoded,
  };
}
