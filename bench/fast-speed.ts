// The fast modem's CPU time: beside liquid-dsp's OFDM, at the radios' rates, while idle, and when sending.
import { seededRandom } from "../src/runtime/random.js";
import { Demodulator } from "../src/waveforms/demodulator.js";
import { gmsk } from "../src/waveforms/gmsk/waveform.js";
import { ofdm } from "../src/waveforms/ofdm/waveform.js";
import { modeNamed } from "../src/waveforms/registry.js";
import { FULL_BURST_MS, type Link, listening, trialOf } from "./support/burst-trials.js";
import { LIQUID_PAYLOAD_BYTES, liquidLink } from "./support/fast-liquid.js";
import { addNoise, toInt8 } from "./support/gmsk-channel.js";

const TARGET_RATIO = 5;
const random = seededRandom(1);
const rounded = (value: number, digits = 1): number => Number(value.toFixed(digits));

/** The least CPU time of each job, in seconds. They take turns, so that a busy machine slows all alike. */
function cpuTimesS(...jobs: (() => unknown)[]): number[] {
  const timesS = jobs.map(() => Infinity);
  for (let round = 0; round < 5; round++) {
    jobs.forEach((job, index) => {
      const before = process.cpuUsage();
      job();
      const { user, system } = process.cpuUsage(before);
      timesS[index] = Math.min(timesS[index]!, (user + system) / 1e6);
    });
  }
  return timesS;
}

/** Pushes the streams in blocks of a dongle's size, and returns how many bits came out. */
function bitsHeard(demodulator: Demodulator, streams: Int8Array[]): number {
  let bits = 0;
  for (const samples of streams) {
    for (let at = 0; at < samples.length; at += 16_384) {
      for (const { bytes } of demodulator.push(samples.subarray(at, at + 16_384)))
        bits += 8 * (bytes.length - 16);
    }
  }
  return bits;
}

const burstsOf = (link: Link, count: number): Int8Array[] =>
  Array.from({ length: count }, (_, index) => trialOf(link, index).samples);

function compareWithLiquid(): void {
  // Each pair has a like rate, and an SNR 3 dB over what liquid-dsp needs.
  const pairs = [
    { modulation: "qpsk", code: "v27", mode: "fast2", snrDb: 9 },
    { modulation: "qpsk", code: "v27p34", mode: "fast3", snrDb: 12 },
    { modulation: "qam16", code: "v27p34", mode: "fast5", snrDb: 18 },
    { modulation: "qam64", code: "v27p34", mode: "fast6", snrDb: 24 },
  ];
  const rows = pairs.flatMap(({ modulation, code, mode, snrDb }) => {
    const liquid = liquidLink(modulation, code);
    if (liquid === undefined) return [];
    const frames = Array.from({ length: 20 }, () => liquid.frame(snrDb, random));
    const bursts = burstsOf({ mode, snrDb }, 20);
    const weakBursts = burstsOf({ mode, snrDb: modeNamed(mode).snrDb(250e3) + 2 }, 20);
    const demodulator = new Demodulator(listening({}), [ofdm]);
    const bits = [0, 0, 0];
    const timesS = cpuTimesS(
      () =>
        (bits[0] = 8 * LIQUID_PAYLOAD_BYTES * frames.reduce((sum, frame) => sum + liquid.receive(frame), 0)),
      () => (bits[1] = bitsHeard(demodulator, bursts)),
      () => (bits[2] = bitsHeard(demodulator, weakBursts)),
    );
    demodulator.close();
    const [theirs, ours, weak] = bits.map((count, index) => count / timesS[index]! / 1e6) as [
      number,
      number,
      number,
    ];
    if (!(ours >= TARGET_RATIO * theirs && theirs > 0)) process.exitCode = 1;
    return {
      "liquid-dsp": `${liquid.version} ${modulation} ${code}, ${rounded(liquid.bitRate / 1e3, 0)} kbit/s`,
      mode,
      "SNR dB": snrDb,
      "its Mbit/s": rounded(theirs),
      ours: rounded(ours),
      ratio: rounded(ours / theirs),
      "ours with 2 dB of margin": rounded(weak),
    };
  });
  console.log(`Bits decoded in a CPU second, search included. The ratio must be ${TARGET_RATIO} or more.`);
  if (rows.length > 0) return console.table(rows);
  console.warn("conda-forge's liquid-dsp is missing. Run: node scripts/set-up.js --ci");
  if (process.env.CI) process.exitCode = 1;
}

function printBurstCosts(): void {
  const links: (Link & { widthHz: number; sampleRateHz: number })[] = [
    { mode: "fast7", snrDb: 20, widthHz: 250e3, sampleRateHz: 2.4e6, offsetHz: 375e3 },
    { mode: "fast7", snrDb: 20, widthHz: 250e3, sampleRateHz: 8e6, offsetHz: 375e3 },
    { mode: "fast7", snrDb: 20, widthHz: 250e3, sampleRateHz: 20e6, offsetHz: 375e3 },
    { mode: "fast7", snrDb: 20, widthHz: 2e6, sampleRateHz: 2.4e6 },
    { mode: "fast7", snrDb: 15, widthHz: 2e6, sampleRateHz: 2.4e6 },
    { mode: "fast7", snrDb: 12, widthHz: 2e6, sampleRateHz: 2.4e6 },
    { mode: "fast7", snrDb: 20, widthHz: 2e6, sampleRateHz: 8e6, offsetHz: 1e6 },
    { mode: "fast7", snrDb: 20, widthHz: 8e6, sampleRateHz: 10e6 },
    { mode: "fast7", snrDb: 20, widthHz: 8e6, sampleRateHz: 20e6, offsetHz: 4e6 },
  ];
  console.log(
    `CPU time for a burst of ${FULL_BURST_MS} ms in fast7, which needs ${modeNamed("fast7").snrDb(250e3)} dB`,
  );
  console.table(
    links.map((link) => {
      const { bytes, samples } = trialOf(link);
      const demodulator = new Demodulator(listening(link), [ofdm]);
      const memory = new Int8Array(samples.length);
      const placement = { offsetHz: 0, ...link };
      const [sendS, receiveS] = cpuTimesS(
        () => modeNamed(link.mode).modulate(bytes, placement, (length) => memory.subarray(0, length)),
        () => bitsHeard(demodulator, [samples]),
      );
      const decoded = demodulator.counters.crcValid > 0;
      demodulator.close();
      const [kHz, Msps] = [link.widthHz / 1e3, link.sampleRateHz / 1e6];
      const times = { "send ms": rounded(1e3 * sendS!), "receive ms": rounded(1e3 * receiveS!) };
      return { kHz, Msps, "SNR dB": link.snrDb, decoded, ...times };
    }),
  );
}

function printIdleCosts(): void {
  console.log("Share of a core that each waveform's search takes in noise");
  console.table(
    [
      { sampleRateHz: 2.4e6, channels: 1 },
      { sampleRateHz: 2.4e6, channels: 8 },
      { sampleRateHz: 10e6, channels: 32 },
    ].map(({ sampleRateHz, channels }) => {
      const noise = toInt8(addNoise(new Float32Array(2 * sampleRateHz), 0.01, random));
      const offsetsHz = Array.from({ length: channels }, (_, index) => (index - channels / 2 + 0.5) * 250e3);
      const both = [ofdm, gmsk].map(
        (one) => new Demodulator({ sampleRateHz, offsetsHz, widthHz: 250e3 }, [one]),
      );
      const [fastS, gmskS] = cpuTimesS(...both.map((demodulator) => () => bitsHeard(demodulator, [noise])));
      for (const demodulator of both) demodulator.close();
      return {
        Msps: sampleRateHz / 1e6,
        channels,
        "fast %": rounded(100 * fastS!, 2),
        "gmsk %": rounded(100 * gmskS!, 2),
      };
    }),
  );
}

compareWithLiquid();
printBurstCosts();
printIdleCosts();
