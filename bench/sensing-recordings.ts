// `sassd sense` on other people's captures, as they are and with noise added until the bursts are at 0 dB.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as real from "./support/sensing-real-recordings.js";
import { runSassd } from "./support/sensing-usage.js";

const SEEDS = [1, 2, 3];

async function sense(args: string[], samples?: Float32Array): Promise<real.Span[]> {
  const { lines } = await runSassd(["sense", ...args, "--json"], samples && [new Uint8Array(samples.buffer)]);
  return lines.map((line) => JSON.parse(line) as real.Span);
}

if (!existsSync(real.RECORDINGS_FOLDER)) {
  console.log("Skipped: the recordings are not in the repository. Point SASS_TEST_DATA at their folder.");
  process.exit(0);
}
const hasDecoder = spawnSync("rtl_433", ["-V"]).error === undefined;
const rows = [];
for (const { name, rateHz } of real.RECORDINGS) {
  const path = join(real.RECORDINGS_FOLDER, name);
  const samples = real.readSamples(path);
  const truth = real.truthOf(samples);
  const intervals = await sense([path, "--rate", `${rateHz}`]);
  const noisy = await Promise.all(
    SEEDS.map((seed) =>
      sense(["-", "--format", "cf32", "--rate", `${rateHz}`], real.atZeroDb(samples, truth, seed)),
    ),
  );
  const percent = (blocks: number[], found: real.Span[]): number =>
    Number((100 * real.flaggedShare(blocks, found, rateHz)).toFixed(1));
  const timesS = hasDecoder ? real.decodedTimesS(path, rateHz) : [];
  const flaggedCount = timesS.filter((timeS) => real.isFlagged(timeS, intervals)).length;
  rows.push({
    recording: name,
    "rtl_433 flagged": hasDecoder ? `${flaggedCount} of ${timesS.length}` : "no rtl_433",
    "loud %": percent(truth.loud, intervals),
    "quiet %": percent(truth.quiet, intervals),
    "0 dB: loud %": Math.min(...noisy.map((found) => percent(truth.loud, found))),
    "0 dB: quiet %": Math.max(...noisy.map((found) => percent(truth.quiet, found))),
  });
}
console.log(`The share of the time that is flagged. At 0 dB, the worst of ${SEEDS.length} draws of noise.`);
console.table(rows);
