// What the GMSK receiver loses in fading, echoes and phase noise, what that work costs, and a whole link in town.
// Usage: npx tsx bench/modem-fading.ts [loss] [cost] [link]
import { Demodulator } from "../src/waveforms/demodulator.js";
import { listening, losses, trialOf } from "./support/burst-trials.js";
import { condaPrefix } from "./support/conda.js";
import { driveThroughTown } from "./support/fading-link.js";
import { gnuRadioTrialOf, linkOf, TARGETS } from "./support/gmsk-targets.js";
import { lossThroughGnuRadio } from "./support/gnuradio.js";
import { runParts } from "./support/parts.js";

const BURSTS = 400;
const LINK_SLOTS = 10_000;
const percent = (share: number): number => Number((100 * share).toFixed(1));

function printLoss(): void {
  const hasGnuRadio = condaPrefix("gnuradio") !== undefined;
  if (!hasGnuRadio) console.warn("GNU Radio is left out, since micromamba is missing.");
  console.log(`Of ${BURSTS} lines of 800 bytes, in 8 bits`);
  const rows = TARGETS.map((target) => {
    const { air, dopplerHz, snrDb, mostLoss, profile } = target;
    const loss = losses(linkOf(target), BURSTS).bodies;
    const isJudged = hasGnuRadio && profile !== undefined;
    const judged = isJudged ? lossThroughGnuRadio(gnuRadioTrialOf(target, BURSTS)) : 0;
    if (Math.max(loss, judged) > mostLoss) process.exitCode = 1;
    return {
      ...{ air, dopplerHz, snrDb, "at most %": percent(mostLoss), "lost %": percent(loss) },
      ...(isJudged && { "through GNU Radio %": percent(judged) }),
    };
  });
  console.table(rows);
}

function printCost(): void {
  console.log(
    "Share of a core for one channel at 2.4 Msps that carries bursts with hardly a pause, both waveforms sought",
  );
  const rows = TARGETS.map((target) => {
    const link = { ...linkOf(target), sampleRateHz: 2.4e6, offsetHz: 375e3 };
    const streams = Array.from({ length: 40 }, (_, index) => trialOf(link, index).samples);
    const demodulator = new Demodulator(listening(link));
    const before = process.cpuUsage();
    for (const samples of streams) demodulator.push(samples);
    const { user, system } = process.cpuUsage(before);
    demodulator.close();
    const durationUs = streams.reduce((sum, { length }) => sum + length / 2 / 2.4, 0);
    return { air: target.air, "% of a core": percent((user + system) / durationUs) };
  });
  console.table(rows);
}

async function printLink(): Promise<void> {
  const { lockMs, unlockCount, sentCount, deliveredCount } = await driveThroughTown(LINK_SLOTS);
  console.log(
    `On urban air at 50 km/h and 15 dB: lock after ${(lockMs / 1e3).toFixed(1)} s. In the next ${LINK_SLOTS} slots, ` +
      `${deliveredCount} of ${sentCount} bursts arrived, and the lock was lost ${unlockCount} times.`,
  );
}

await runParts({ loss: printLoss, cost: printCost, link: printLink });
