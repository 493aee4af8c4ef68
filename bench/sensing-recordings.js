// `sassd sense` on other people's captures, as they are and with noise added until the bursts are at 0 dB.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as real from "./support/sensing-real-recordings.js";

const MAIN = fileURLToPath(new URL("../dist/commands/main.js", import.meta.url));
const SEEDS = [1, 2, 3];

function sense(args, input) {
  const output = execFileSync(process.execPath, [MAIN, "sense", ...args, "--json"], { input, stdio: "pipe" });
  return `${output}`
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

if (!existsSync(real.RECORDINGS_FOLDER)) {
  console.log("Skipped: the recordings are not in the repository. Point SASS_TEST_DATA at their folder.");
  process.exit(0);
}
const hasDecoder = spawnSync("rtl_433", ["-V"]).error === undefined;
const rows = real.RECORDINGS.map(({ name, rateHz }) => {
  const path = join(real.RECORDINGS_FOLDER, name);
  const samples = real.readSamples(path);
  const truth = real.truthOf(samples);
  const intervals = sense([path, "--rate", `${rateHz}`]);
  const noisy = SEEDS.map((seed) =>
    sense(["-", "--format", "cf32", "--rate", `${rateHz}`], real.atZeroDb(samples, truth, seed)),
  );
  const percent = (blocks, found) => Number((100 * real.flaggedShare(blocks, found, rateHz)).toFixed(1));
  const timesS = hasDecoder ? real.decodedTimesS(path, rateHz) : [];
  const flaggedCount = timesS.filter((timeS) => real.isFlagged(timeS, intervals)).length;
  return {
    recording: name,
    "rtl_433 flagged": hasDecoder ? `${flaggedCount} of ${timesS.length}` : "no rtl_433",
    "loud %": percent(truth.loud, intervals),
    "quiet %": percent(truth.quiet, intervals),
    "0 dB: loud %": Math.min(...noisy.map((found) => percent(truth.loud, found))),
    "0 dB: quiet %": Math.max(...noisy.map((found) => percent(truth.quiet, found))),
  };
});
console.log(`The share of the time that is flagged. At 0 dB, the worst of ${SEEDS.length} draws of noise.`);
console.table(rows);
