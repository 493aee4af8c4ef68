// Loss against Eb/N0 beside liquid-dsp. Draws build/modem-loss.svg, or the file given as an argument.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { MAX_BURST_BYTES } from "../src/waveforms/gmsk/burst-format.js";
import { modulate } from "../src/waveforms/gmsk/modulator.js";
import { packagePath } from "../src/runtime/package-path.js";
import { seededRandom } from "../src/runtime/random.js";
import { drawChart } from "../src/simulate/chart.js";
import {
  addNoise,
  addSignal,
  BURST_POWER,
  type Conditions,
  gmskDemodulator,
  lossRate,
  MESSAGE_OVERHEAD_BYTES,
  neighbour,
  noisePowerFor,
  randomBytes,
  withEcho,
} from "./support/gmsk-channel.js";
import { convolutionalLossRate } from "./support/convolutional.js";
import { liquidFramers, liquidVersion } from "./support/liquid.js";

const BURSTS = 400;
const MESSAGE = { extraBytes: MESSAGE_OVERHEAD_BYTES };
const CASES: [name: string, fromDb: number, conditions: Partial<Conditions>][] = [
  ["sassd, 128-byte message", 2, MESSAGE],
  ["carrier ±50 kHz, clock ±60 ppm exactly", 2, { ...MESSAGE, atLimits: true }],
  ["echo, -6 dB at 2 µs", 2, { ...MESSAGE, impair: withEcho }],
  ["next channel +25 dB", 2, { ...MESSAGE, interfere: neighbour(25, 50e3) }],
  ["128 bytes without a beacon", 1.5, {}],
  [
    "full-size burst",
    0.75,
    { ...MESSAGE, messageBytes: MAX_BURST_BYTES - MESSAGE_OVERHEAD_BYTES, bursts: 80 },
  ],
];

type Curve = { name: string; points: [ebN0Db: number, loss: number][]; markers: boolean };

/** Points from `fromDb` up, until hardly any burst is lost. */
function sweep(name: string, fromDb: number, stepDb: number, lossAt: (ebN0Db: number) => number): Curve {
  const points: Curve["points"] = [];
  for (let ebN0Db = fromDb; ebN0Db < 20 && (points.at(-1)?.[1] ?? 1) >= 0.01; ebN0Db += stepDb) {
    points.push([ebN0Db, lossAt(ebN0Db)]);
  }
  return { name, points, markers: true };
}

function thresholdDb({ points }: Curve): number {
  const under = points.findIndex(([, loss]) => loss <= 0.1);
  if (under < 1) return NaN;
  const [[lowDb, high], [highDb, low]] = [points[under - 1]!, points[under]!];
  return lowDb + ((highDb - lowDb) * (high - 0.1)) / (high - low);
}

const ours = CASES.map(([name, fromDb, conditions]) =>
  sweep(name, fromDb, 0.25, (ebN0Db) =>
    lossRate({ ebN0Db, bursts: BURSTS, seed: 4 * ebN0Db, ...conditions }),
  ),
);
const theirs = liquidFramers.map((framer, index) =>
  sweep(`liquid-dsp ${framer.name}`, [5, 10][index]!, 0.5, (ebN0Db) => {
    const random = seededRandom(2 * ebN0Db);
    let heard = 0;
    for (let trial = 0; trial < BURSTS / 2; trial++) {
      heard += framer.receive(framer.frame(ebN0Db, random, 300 + Math.floor(200 * random())));
    }
    return 1 - heard / (BURSTS / 2);
  }),
);

const convolutional = sweep("K=7 code instead, ideal receiver", 3, 0.5, (ebN0Db) =>
  convolutionalLossRate({ ...MESSAGE, messageBytes: 128, ebN0Db, bursts: BURSTS }, seededRandom(2 * ebN0Db)),
);

/** How many of the bursts pass each stage, where the body is about to give out and beyond. */
function stages(snrDb: number): {
  detected: number;
  headerValid: number;
  crcValid: number;
  "SNR, dB": number;
  sent: number;
} {
  const sampleRateHz = 300e3;
  const random = seededRandom(10 * snrDb);
  const demodulator = gmskDemodulator({ sampleRateHz, offsetsHz: [0] });
  for (let trial = 0; trial < BURSTS; trial++) {
    const bytes = randomBytes(128 + MESSAGE_OVERHEAD_BYTES, random);
    const signal = modulate(bytes, { sampleRateHz, offsetHz: 100e3 * (random() - 0.5) });
    const samples = addSignal(new Float32Array(signal.length + 2000), signal, Math.floor(900 * random()));
    demodulator.push(addNoise(samples, noisePowerFor(BURST_POWER, snrDb, sampleRateHz), random));
  }
  demodulator.flush();
  return { "SNR, dB": snrDb, sent: BURSTS, ...demodulator.counters };
}

console.table([-1, -2, -3, -4, -5].map(stages));
console.table(
  [...ours, convolutional, ...theirs].map((line) => ({
    case: line.name,
    "Eb/N0 for 10 % loss, dB": Number(thresholdDb(line).toFixed(2)),
  })),
);
for (const ebN0Db of [3.5, 5]) {
  const bursts = 2000;
  console.log(
    `Lost at ${ebN0Db} dB: ${Math.round(bursts * lossRate({ ...MESSAGE, ebN0Db, bursts }))} of ${bursts}`,
  );
}
if (liquidVersion)
  console.log(`liquid-dsp ${liquidVersion} had float samples and no carrier or clock error.`);

const inPercent = (line: Curve): Curve => ({
  ...line,
  points: line.points.map(([ebN0Db, loss]) => [ebN0Db, 100 * loss]),
});
const panel = (
  title: string,
  lines: Curve[],
): { title: string; lines: Curve[]; xLabel: string; yLabel: string; yRange: readonly [0, 100] } => ({
  title,
  lines: lines.map(inPercent),
  xLabel: "Eb/N0 of the whole burst (dB)",
  yLabel: "Bursts lost (%)",
  yRange: [0, 100] as const,
});
const panels = [
  panel("Beside liquid-dsp", [ours[0]!, convolutional, ...theirs]),
  panel("This modem alone", [ours[0]!, ours[2]!, ours[3]!, ours[5]!]),
];
const path = process.argv[2] ?? packagePath("build/modem-loss.svg");
mkdirSync(dirname(path), { recursive: true });
writeFileSync(path, await drawChart({ title: "Loss in white noise", panels }));
console.log(`The plot is in ${path}`);
