// Runs the benchmarks one after another. `npm run bench -- modem sensing` runs those whose names start so.
// To pass arguments to one, run it by itself: `npx tsx bench/NAME.ts ARGUMENTS`.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";

const wanted = process.argv.slice(2);
const all = readdirSync("bench").filter((name) => name.endsWith(".ts"));
const chosen = all.filter((name) => wanted.length === 0 || wanted.some((start) => name.startsWith(start)));
if (chosen.length === 0) {
  console.error(`No such benchmark. There are: ${all.join(", ")}`);
  process.exit(2);
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, ${process.arch}, Node ${process.version}`);
for (const name of chosen) {
  console.log(`\n== npx tsx bench/${name}`);
  const { status } = spawnSync(process.execPath, ["--import", "tsx", `bench/${name}`], { stdio: "inherit" });
  if (status !== 0) process.exitCode = 1;
}
