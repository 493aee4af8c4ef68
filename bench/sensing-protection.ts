// Collisions between a base station and real recordings replayed on the mock air, with and without sensing.
import { existsSync } from "node:fs";
import { measureProtection, type Protection } from "./support/sensing-protection.js";
import { RECORDINGS_FOLDER as folder } from "./support/sensing-real-recordings.js";

const SLOTS = 400;
const SEEDS = [1, 2];

if (!existsSync(folder)) {
  console.log("Skipped: the recordings are not in the repository. Point SASS_TEST_DATA at their folder.");
  process.exit(0);
}
const rows = [];
let run!: Protection;
for (const snrDb of [0, 10, 20]) {
  const runs: Protection[] = [];
  for (const seed of SEEDS) runs.push((run = await measureProtection({ folder, snrDb, slots: SLOTS, seed })));
  for (const station of ["sensing", "blind"] as const) {
    const counts = runs.map((result) => result[station]);
    const sum = (key: "bursts" | "intrusions" | "later"): number =>
      counts.reduce((total, count) => total + count[key], 0);
    rows.push({
      "SNR dB": snrDb,
      station,
      bursts: sum("bursts"),
      "on before the window": sum("intrusions"),
      "started later": sum("later"),
      "longest head start ms": Math.round(Math.max(...counts.map((count) => count.longestHeadStartMs))),
      "hit while on":
        station === "sensing" ? [...new Set(counts.flatMap((count) => count.victims))].join() : "",
    });
  }
}
console.log(
  `${SEEDS.length * SLOTS} slots a row. Bursts last ${run.burstMs.toFixed(0)} ms, and begin ${run.windowToBurstMs} ms after the window does.`,
);
console.table(rows);
