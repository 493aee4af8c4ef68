/** How long `sassd report` takes over a day of 50 ms slots, and how much memory, against an hour of them. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Report } from "../src/commands/report/measures/report.js";
import { packagePath } from "../src/runtime/package-path.js";
import { makeUpLogs } from "./support/report-logs.js";

const USAGE =
  "data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))";
const machines = {
  rx: { hostname: "roof", uptimeMs: 5e5, wallErrorMs: -3.6e6, ppm: 40 },
  pu: { hostname: "cellar", uptimeMs: 7e8, wallErrorMs: 5e5, ppm: -25 },
};

console.log("hours  logs, MB  wall, s  CPU, s  memory, MB  hits found / true  deliveries found / true");
for (const hours of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1, 24]) {
  const folder = mkdtempSync(join(tmpdir(), "sassd-report-"));
  try {
    const { paths, counts } = makeUpLogs(folder, { slots: hours * 72_000, machines });
    const args = [
      "--import",
      USAGE,
      packagePath("bin/sassd.js"),
      "report",
      ...paths,
      "--json",
      "--output",
      join(folder, "report.html"),
    ];
    const startMs = performance.now();
    const { stdout, stderr, status } = spawnSync(process.execPath, args, { encoding: "utf8" });
    const wallS = (performance.now() - startMs) / 1e3;
    if (status !== 0) throw new Error(stderr);
    const usage = JSON.parse(stderr.trim().split("\n").at(-1)!) as NodeJS.ResourceUsage;
    const { receivers, primaryUsers } = JSON.parse(stdout) as Report;
    const cells = [
      String(hours).padStart(5),
      (paths.reduce((sum, path) => sum + statSync(path).size, 0) / 1e6).toFixed(0).padStart(8),
      wallS.toFixed(1).padStart(7),
      ((usage.userCPUTime + usage.systemCPUTime) / 1e6).toFixed(1).padStart(6),
      ((usage.maxRSS * 1024) / 1e6).toFixed(0).padStart(10),
      `${primaryUsers[0]!.hits} / ${counts.hits}`.padStart(17),
      `${receivers[0]!.deliveries} / ${counts.deliveries}`.padStart(23),
    ];
    console.log(cells.join("  "));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
