// An outside judge: `sassd encode`, GNU Radio's fading models, noise, 8 bits, and `sassd decode`.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../src/runtime/package-path.js";
import { seededRandom } from "../../src/runtime/random.js";
import { condaPrefix } from "./conda.js";
import { addNoise, addSignal, energyOf, toInt8, turn } from "./gmsk-channel.js";

/** COST 207's typical urban and hilly terrain, written out here so that the judge shares nothing with the mock. */
export const PROFILES = {
  flat: { delaysUs: [0], powersDb: [0] },
  tu6: { delaysUs: [0, 0.2, 0.5, 1.6, 2.3, 5], powersDb: [-3, 0, -2, -6, -8, -10] },
  ht6: { delaysUs: [0, 0.1, 0.3, 0.5, 15, 17.2], powersDb: [0, -1.5, -4.5, -7.5, -8, -17.7] },
};
/** The bursts' mean power, which leaves room for their peaks in 8 bits. */
const LEVEL = 0.01;
const FREQUENCY_HZ = 915e6;

export interface GnuRadioTrial {
  profile: keyof typeof PROFILES;
  dopplerHz: number;
  /** The mean over all bursts, with the noise taken in 250 kHz. */
  snrDb: number;
  /** One line a burst, each through a new draw of the channel. */
  bursts: number;
  lineBytes: number;
  /** A tapped profile takes about 2 s for each million samples. */
  sampleRateHz?: number;
  /** How much faster the sender's carrier and clock run. */
  crystalPpm?: number;
  encodeFlags?: string[];
  seed?: number;
}

/** The share of the lines that is lost. It throws if a line comes out that was not sent. */
export function lossThroughGnuRadio(trial: GnuRadioTrial): number {
  const { profile, dopplerHz, snrDb, bursts, lineBytes } = trial;
  const { sampleRateHz = 250e3, crystalPpm = 0, encodeFlags = [], seed = 1 } = trial;
  const folder = mkdtempSync(join(tmpdir(), "sass-gnuradio-"));
  const path = join(folder, "sent.sigmf-data");
  try {
    const lines = Array.from({ length: bursts }, (_, index) => `${index} `.padEnd(lineBytes, "fading "));
    const senderRate = `${Math.round(sampleRateHz / (1 + crystalPpm * 1e-6))}`;
    sassd(["encode", "--rate", senderRate, "--gap", "2ms", "--output", path, ...encodeFlags], lines);
    const metadata = JSON.parse(readFileSync(join(folder, "sent.sigmf-meta"), "utf8")) as {
      annotations: Record<string, number>[];
    };
    const spans = metadata.annotations.map(
      (burst) => [burst["core:sample_start"]!, burst["core:sample_count"]!] as const,
    );
    if (spans.length !== bursts) throw new Error(`Lines of ${lineBytes} bytes do not fit in one burst each.`);

    const job = { path, bursts: spans, sampleRateHz, dopplerHz, seed, ...PROFILES[profile] };
    execFileSync(
      join(condaPrefix("gnuradio")!, "bin/python"),
      [packagePath("bench/support/gnuradio-fading.py")],
      {
        input: JSON.stringify(job),
        env: { HOME: folder },
      },
    );

    const faded = new Float32Array(new Uint8Array(readFileSync(path)).buffer);
    const power = energyOf(faded) / spans.reduce((sum, [, count]) => sum + count, 0);
    const samples = addSignal(new Float32Array(faded.length), faded, 0, Math.sqrt(LEVEL / power));
    turn(samples, (sample) => (2 * Math.PI * FREQUENCY_HZ * crystalPpm * 1e-6 * sample) / sampleRateHz);
    addNoise(samples, (LEVEL * sampleRateHz) / 250e3 / 10 ** (snrDb / 10), seededRandom(seed));
    writeFileSync(join(folder, "heard.cs8"), toInt8(samples));

    const heard = sassd(["decode", join(folder, "heard.cs8"), "--rate", `${sampleRateHz}`]);
    if (heard.some((line) => !lines.includes(line))) throw new Error("A line came out that was not sent.");
    return 1 - new Set(heard).size / bursts;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function sassd(args: string[], lines: string[] = []): string[] {
  const command = [packagePath("bin/sassd.js"), ...args, "--log-level", "error"];
  const options = { input: lines.join("\n"), encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  return execFileSync(process.execPath, command, options).split("\n").slice(0, -1);
}
