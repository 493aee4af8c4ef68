// The modem's CPU time beside liquid-dsp's, and its share of a core at the radios' rates.
import { SYMBOL_RATE_HZ } from "../src/waveforms/gmsk/burst-format.js";
import type { Samples } from "../src/runtime/samples.js";
import { modulate } from "../src/waveforms/gmsk/modulator.js";
import { seededRandom } from "../src/runtime/random.js";
import * as channel from "./support/gmsk-channel.js";
import { type Framer, liquidFramers, PAYLOAD_BYTES, SAMPLES_PER_SYMBOL } from "./support/liquid.js";

const { addNoise, addSignal, energyOf, modulateInt8, randomBytes, toInt8 } = channel;
const FRAMES = 100;
const GAP_SAMPLES = 100;
/** Where all three receivers decode nearly everything. */
const EASY_DB = 18;
const random = seededRandom(1);
const round = (value: number, digits: number): number => Number(value.toFixed(digits));

/** The median CPU time of five runs, and the last one's result. */
function timed<Result>(work: () => Result): { cpuS: number; result: Result } {
  let result!: Result;
  const timesS = Array.from({ length: 5 }, () => {
    const before = process.cpuUsage();
    result = work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return { cpuS: timesS.sort((a, b) => a - b)[2]!, result };
}

/** Counts the bursts in a stream, which it pushes in blocks of 2 ms. */
function receiver(sampleRateHz: number, offsetsHz: number[]): (samples: Samples) => number {
  const demodulator = channel.gmskDemodulator({ sampleRateHz, offsetsHz });
  const step = 2 * Math.round(2e-3 * sampleRateHz);
  return (samples) => {
    demodulator.reset();
    let heard = 0;
    for (let at = 0; at < samples.length; at += step) {
      heard += demodulator.push(samples.subarray(at, at + step)).length;
    }
    return heard + demodulator.flush().length;
  };
}

function ourFramer(name: string): Framer {
  const sampleRateHz = SAMPLES_PER_SYMBOL * SYMBOL_RATE_HZ;
  const frame = (ebN0Db: number): Float32Array => {
    const signal = modulate(randomBytes(PAYLOAD_BYTES, random), { sampleRateHz, offsetHz: 20e3 });
    const samples = addSignal(new Float32Array(signal.length + 4 * GAP_SAMPLES), signal, GAP_SAMPLES);
    return addNoise(samples, energyOf(signal) / (8 * PAYLOAD_BYTES) / 10 ** (ebN0Db / 10), random);
  };
  return { name, frame, receive: receiver(sampleRateHz, [0]) };
}

function printDecodingSpeed(): void {
  const cases = liquidFramers.map((framer): [Framer, number] => [framer, EASY_DB]);
  cases.push([ourFramer("sassd"), EASY_DB], [ourFramer("sassd"), 2.5]);
  const rows = cases.map(([framer, ebN0Db]) => {
    const frames = Array.from({ length: FRAMES }, () => framer.frame(ebN0Db, random, GAP_SAMPLES));
    const stream = new Float32Array(Buffer.concat(frames.map(({ buffer }) => Buffer.from(buffer))).buffer);
    const { cpuS, result } = timed(() => framer.receive(stream));
    return { framer, ebN0Db, result, cpuS, symbolsPerS: stream.length / 2 / SAMPLES_PER_SYMBOL / cpuS };
  });
  console.table(
    rows.map(({ framer, ebN0Db, result, cpuS, symbolsPerS }) => ({
      receiver: framer.name,
      "Eb/N0": ebN0Db,
      decoded: `${result} of ${FRAMES}`,
      "M symbols/s": round(symbolsPerS / 1e6, 2),
      "µs a burst": round((1e6 * cpuS) / FRAMES, 0),
      ...(liquidFramers.length > 0 && { "× flexframe": round(symbolsPerS / rows[0]!.symbolsPerS, 1) }),
    })),
  );
}

/** Half a second of 8-bit samples, in which the first `busy` channels carry bursts with no pause. */
function shareOfCore(
  name: string,
  sampleRateHz: number,
  channelCount: number,
  busy: number,
  snrDb = 10,
): { demodulating: string; Msps: number; decoded: string; "% of a core": number } {
  const durationS = 0.5;
  const noisePower = 0.002;
  const offsetsHz = Array.from(
    { length: channelCount },
    (_, index) => (index - (channelCount - 1) / 2) * 250e3,
  );
  const samples = new Float32Array(2 * durationS * sampleRateHz);
  const gain = Math.sqrt(noisePower / channel.noisePowerFor(channel.BURST_POWER, snrDb, sampleRateHz));
  for (const offsetHz of offsetsHz.slice(0, busy)) {
    for (let index = 0; index < 5; index++) {
      const signal = modulate(randomBytes(750, random), { sampleRateHz, offsetHz });
      addSignal(samples, signal, (index * samples.length) / 10, gain);
    }
  }
  const [stream, receive] = [
    toInt8(addNoise(samples, noisePower, random)),
    receiver(sampleRateHz, offsetsHz),
  ];
  const { cpuS, result } = timed(() => receive(stream));
  return {
    demodulating: name,
    Msps: sampleRateHz / 1e6,
    decoded: `${result} of ${5 * busy}`,
    "% of a core": round((100 * cpuS) / durationS, 1),
  };
}

function printModulatorShare(sampleRateHz: number): void {
  const bytes = randomBytes(2048, random);
  const reuse = modulateInt8(bytes, { sampleRateHz, offsetHz: 0 });
  const { cpuS } = timed(() => modulateInt8(bytes, { sampleRateHz, offsetHz: 125e3 }, reuse));
  const percent = (100 * cpuS) / (reuse.length / 2 / sampleRateHz);
  console.log(`Modulating at ${sampleRateHz / 1e6} Msps: ${percent.toFixed(1)} % of the burst's duration`);
}

printDecodingSpeed();
console.table([
  shareOfCore("1 channel, noise", 2.4e6, 1, 0),
  shareOfCore("1 channel, bursts", 2.4e6, 1, 1),
  shareOfCore("1 channel, bursts too weak", 2.4e6, 1, 1, -3),
  shareOfCore("8 channels, 1 busy", 2.4e6, 8, 1),
  shareOfCore("1 channel, bursts", 8e6, 1, 1),
  shareOfCore("32 channels, 1 busy", 10e6, 32, 1),
  shareOfCore("32 channels, all busy", 10e6, 32, 32),
]);
printModulatorShare(8e6);
