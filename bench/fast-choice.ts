// OFDM against a single carrier that is equalised in frequency, at equal mean power and at equal peak power.
// Both get the same blocks, constellations and channels, a known channel, an ideal code, and the cut of their
// peaks that suits them best. So this compares the waveforms, and not two receivers.
import { seededRandom } from "../src/runtime/random.js";
import { LADDER, type Rung } from "../src/waveforms/ofdm/ladder.js";
import { type Air, bitsAt, cutsOf, fadingOf, type Kind, WEIGHTS } from "./support/fast-ideal.js";

const BURSTS = 200;
const random = seededRandom(1);
const AIRS: Record<string, Air[]> = {
  "white noise": [fadingOf("flat", 0, random)],
  "TU6 42 Hz": Array.from({ length: BURSTS }, () => fadingOf("tu6", 42, random)),
  "HT6 85 Hz": Array.from({ length: BURSTS }, () => fadingOf("ht6", 85, random)),
};

/** The power gain of each symbol's own part of the spectrum. A single carrier's two skirts fold onto each other. */
function foldedGains(kind: Kind, air: Air): Float64Array[] {
  return air.map((gains) => {
    const folded = new Float64Array(54);
    WEIGHTS[kind].forEach((weight, bin) => (folded[bin % 54]! += weight ** 2 * gains[bin]!));
    return folded;
  });
}

/** What a burst could carry, in bits a symbol. A single carrier has one SNR a block, that of the best linear equaliser. */
function capacity(kind: Kind, bits: number, burst: Float64Array[], snr: number, distortion: number): number {
  const carried = (ratio: number): number => bitsAt(bits, 1 / (1 / ratio + distortion));
  let sum = 0;
  for (const gains of burst) {
    let mean = 0;
    for (const gain of gains) mean += (kind === "ofdm" ? carried(snr * gain) : 1 / (1 + snr * gain)) / 54;
    sum += kind === "ofdm" ? mean : carried(1 / mean - 1);
  }
  return sum / burst.length;
}

/** The mean SNR in the channel's width at which 10 % of the bursts cannot carry the mode. */
function neededDb(kind: Kind, rung: Rung, bursts: Float64Array[][], distortion: number): number {
  const rate = (rung.bitsPerCell * rung.messageColumns) / 72;
  let [lowDb, highDb] = [-10, 41.2];
  while (highDb - lowDb > 0.06) {
    const middleDb = (lowDb + highDb) / 2;
    const snr = (10 ** (middleDb / 10) * 62.5) / 54;
    const lost = bursts.filter((burst) => capacity(kind, rung.bitsPerCell, burst, snr, distortion) < rate);
    if (lost.length > 0.1 * bursts.length) lowDb = middleDb;
    else highDb = middleDb;
  }
  return highDb;
}

const rows = [1, 3, 5, 7].flatMap((index) => {
  const rung = LADDER[index]!;
  const kinds = (["ofdm", "single"] as const).map((kind) => ({
    kind,
    cuts: cutsOf(kind, rung.bitsPerCell, random),
  }));
  return Object.entries(AIRS).map(([air, draws]) => {
    const [ofdm, single] = kinds.map(({ kind, cuts }) => {
      const bursts = draws.map((draw) => foldedGains(kind, draw));
      const peaksDb = cuts.map(({ peakDb, distortion }) => peakDb + neededDb(kind, rung, bursts, distortion));
      return { mean: neededDb(kind, rung, bursts, 0).toFixed(1), peak: Math.min(...peaksDb).toFixed(1) };
    });
    const means = { "mean: OFDM": ofdm!.mean, "mean: single": single!.mean };
    return { mode: rung.name, air, ...means, "peak: OFDM": ofdm!.peak, "peak: single": single!.peak };
  });
});
console.log("The SNR in dB, of the mean power and of the peaks, at which 10 % of bursts are lost in 250 kHz");
console.table(rows);
