// Collisions between a base station and real recordings replayed on the mock air, with and without sensing.
import { existsSync } from "node:fs";
import { measureProtection } from "./support/sensing-protection.js";
import { RECORDINGS_FOLDER as folder } from "./support/sensing-real-recordings.js";

const SLOTS = 400;
const SEEDS = [1, 2];

if (!existsSync(folder)) {
  console.log("Skipped: the recordings are not in the repository. Point SASS_TEST_DATA at their folder.");
  process.exit(0);
}
const rows = [];
let run;
for (const snrDb of [0, 10, 20]) {
  const runs = [];
  for (const seed of SEEDS) runs.push((run = await measureProtection({ folder, snrDb, slots: SLOTS, seed })));
  for (const station of ["sensing", "blind"]) {
    const all = (key) => runs.flatMap((result) => result[station][key]);
    const sum = (key) => all(key).reduce((a, b) => a + b);
    rows.push({
      "SNR dB": snrDb,
      station,
      bursts: sum("bursts"),
      "on before the window": sum("intrusions"),
      "started later": sum("later"),
      "longest head start ms": Math.round(Math.max(...all("longestHeadStartMs"))),
      "hit while on": station === "sensing" ? [...new Set(all("victims"))].join() : "",
    });
  }
}
console.log(
  `${SEEDS.length * SLOTS} slots a row. Bursts last ${run.burstMs.toFixed(0)} ms, and begin ${run.windowToBurstMs} ms after the window does.`,
);
console.table(rows);
