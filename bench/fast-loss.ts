// What the fast modes lose: at their targets, at the edge of each mode, and into the next channel.
// Usage: npx tsx bench/fast-loss.ts [targets] [ladder] [spectrum]
import { seededRandom } from "../src/runtime/random.js";
import { ofdm } from "../src/waveforms/ofdm/waveform.js";
import { condaPrefix } from "./support/conda.js";
import { type Link, losses, spectrumOf } from "./support/burst-trials.js";
import { gnuRadioTrialOf, kbpsOf, linkOf, MOST_LOSS, TARGETS } from "./support/fast-targets.js";
import { randomBytes } from "./support/gmsk-channel.js";
import { lossThroughGnuRadio } from "./support/gnuradio.js";
import { runParts } from "./support/parts.js";

const TARGET_BURSTS = 300;
const EDGE_BURSTS = 200;
const MOST_NEIGHBOUR_DBC = -40;

const rounded = (value: number): number => Number(value.toFixed(1));

function printTargets(): void {
  const hasGnuRadio = condaPrefix("gnuradio") !== undefined;
  if (!hasGnuRadio) console.warn("GNU Radio is missing. Run: node scripts/set-up.js --ci");
  console.log(`Of ${TARGET_BURSTS} full bursts in 250 kHz, in 8 bits, with crystals 30 ppm apart`);
  const rows = TARGETS.map((target) => {
    const { air, dopplerHz, snrDb, leastKbps, mode } = target;
    const loss = losses(linkOf(target), TARGET_BURSTS).bodies;
    const isJudged = hasGnuRadio && dopplerHz > 0;
    const judged = isJudged ? lossThroughGnuRadio(gnuRadioTrialOf(target, TARGET_BURSTS)) : 0;
    if (Math.max(loss, judged) > MOST_LOSS || kbpsOf(mode) < leastKbps) process.exitCode = 1;
    return {
      ...{ air, dopplerHz, snrDb, leastKbps, mode, kbps: Math.round(kbpsOf(mode)) },
      "lost %": rounded(100 * loss),
      ...(isJudged && { "through GNU Radio %": rounded(100 * judged) }),
    };
  });
  console.table(rows);
}

/** The SNR at which 10 % are lost. Each loss raises it by 9 steps and each success lowers it by one. */
function edgeDb(link: Link, part: "bodies" | "beacons", stepDb: number, bursts = EDGE_BURSTS): number {
  let [snrDb, sum] = [link.snrDb, 0];
  for (let burst = -bursts / 2; burst < bursts; burst++) {
    const isLost = losses({ ...link, snrDb, seed: bursts + burst }, 1)[part] > 0;
    snrDb += (isLost ? 9 : -1) * stepDb * (burst < 0 ? 3 : 1);
    if (burst >= 0) sum += snrDb;
  }
  return rounded(sum / bursts);
}

function printLadder(): void {
  console.log("The SNR in dB at which 10 % of full bursts are lost");
  const rows = ofdm.modes.map(({ name: mode, snrDb: stated }) => {
    const snrDb = stated(250e3);
    const inFading = (air: "tu6" | "ht6", dopplerHz: number): number =>
      edgeDb(linkOf({ air, dopplerHz, mode, snrDb: 1.25 * snrDb + 4 }), "bodies", 0.03);
    const wide = { mode, snrDb, widthHz: 2e6, sampleRateHz: 2.4e6 };
    return {
      mode,
      kbps: Math.round(kbpsOf(mode)),
      stated: snrDb,
      "white noise": edgeDb({ mode, snrDb }, "bodies", 0.005),
      "in 2 MHz": edgeDb(wide, "bodies", 0.005, EDGE_BURSTS / 5),
      "TU6 42 Hz": inFading("tu6", 42),
      "HT6 85 Hz": inFading("ht6", 85),
    };
  });
  console.table(rows);
  for (const [widthHz, snrDb] of [
    [250e3, -4],
    [2e6, -10],
  ] as const) {
    const link = { mode: "fast8", snrDb, widthHz, byteCount: 200 };
    console.log(`Beacons in ${widthHz / 1e3} kHz: ${edgeDb(link, "beacons", 0.01)} dB`);
  }
}

function printSpectrum(): void {
  console.log("Power in the worse of the next channels, in dBc: the worst of 3 lengths, in 8 bits");
  const random = seededRandom(1);
  const rows = ofdm.modes.map((mode) => {
    const row: Record<string, number> = {};
    for (const widthHz of [200e3, 250e3, 359e3, 360e3, 500e3, 1e6, 2e6, 4e6, 8e6]) {
      const placement = { widthHz, sampleRateHz: 4 * widthHz, offsetHz: 0.3 * widthHz };
      const spectra = [1, 100, mode.capacityBytes(25, widthHz)].map((count) =>
        spectrumOf(mode, randomBytes(count, random), placement),
      );
      const worstDbc = Math.max(...spectra.map(({ neighbourDbc }) => neighbourDbc));
      if (worstDbc > MOST_NEIGHBOUR_DBC) process.exitCode = 1;
      row[`${widthHz / 1e3}k`] = rounded(worstDbc);
      row.dBFS = rounded(spectra.at(-1)!.levelDbfs);
    }
    return [mode.name, row];
  });
  console.table(Object.fromEntries(rows));
}

await runParts({ targets: printTargets, ladder: printLadder, spectrum: printSpectrum });
