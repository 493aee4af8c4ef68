// The stations' detector behind real front ends, in wide channels, and at the end of a window.
import { EnergyDetector } from "../src/sensing/detector.js";
import { busyShares, FRONT_ENDS, WINDOW_MS } from "./support/sensing-front-ends.js";
import { Scene, type Signal, toInt8 } from "./support/sensing-scene.js";

const PAIRS = 300;
const TRIALS = 20;
const percent = (share: number): number => Number((100 * share).toFixed(1));

console.log(
  `Windows called busy, in %. 2.4 Msps, 8 bits, ${WINDOW_MS} ms, Pfa 0.001, ${PAIRS} windows a cell.`,
);
console.table(
  Object.entries(FRONT_ENDS).map(([name, frontEnd]) => {
    const [weak, strong] = [busyShares(frontEnd, -5, PAIRS), busyShares(frontEnd, 5, PAIRS)];
    const free = percent((weak.free + strong.free) / 2);
    return {
      "front end": name,
      "no user": free,
      "user at -5 dB": percent(weak.used),
      "user at 5 dB": percent(strong.used),
    };
  }),
);

const CHANNELS = [
  {
    name: "250 kHz at 2.4 Msps",
    sampleRateHz: 2.4e6,
    usableBandwidthHz: 2.04e6,
    channelWidthHz: 250e3,
    offsetHz: 375e3,
  },
  {
    name: "2 MHz at 2.4 Msps",
    sampleRateHz: 2.4e6,
    usableBandwidthHz: 2.04e6,
    channelWidthHz: 2e6,
    offsetHz: 0,
  },
  {
    name: "250 kHz at 10 Msps",
    sampleRateHz: 10e6,
    usableBandwidthHz: 9e6,
    channelWidthHz: 250e3,
    offsetHz: 375e3,
  },
  { name: "8 MHz at 10 Msps", sampleRateHz: 10e6, usableBandwidthHz: 9e6, channelWidthHz: 8e6, offsetHz: 0 },
];

console.log(
  `The weakest user, in dB, that is found in 9 of 10 windows of ${WINDOW_MS} ms, and the cost of sensing.`,
);
console.table(
  CHANNELS.map(({ name, offsetHz, ...shape }) => {
    const scene = new Scene({ ...shape, rollOff: true });
    const cost = { cpuMs: 0, endMs: [] as number[], windowCount: 0 };
    const isFound = (signal: Signal, quietCount: number): boolean => {
      const detector = new EnergyDetector({ ...shape, falseAlarmRate: 1e-3, holdOffMs: 0 });
      const sense = (signals: Signal[]): boolean => {
        const samples = toInt8(scene.render(WINDOW_MS, signals));
        const before = process.cpuUsage();
        detector.begin(0, [offsetHz]);
        detector.push(samples);
        const pushedMs = performance.now();
        const { busy } = detector.end(0)[0]!;
        if (!busy) cost.endMs.push(performance.now() - pushedMs);
        const { user, system } = process.cpuUsage(before);
        cost.cpuMs += (user + system) / 1e3;
        cost.windowCount++;
        return busy;
      };
      for (let window = 0; window < quietCount; window++) sense([]);
      const isBusy = sense([signal]);
      detector.close();
      return isBusy;
    };
    const weakestDb = (signal: Omit<Signal, "snrDb">, quietCount: number, shiftDb = 0): number => {
      let [missedDb, foundDb] = [-20, 12];
      while (foundDb - missedDb > 1) {
        const snrDb = (missedDb + foundDb) / 2;
        let missCount = 0;
        for (let trial = 0; trial < TRIALS && missCount <= TRIALS / 10; trial++) {
          if (!isFound({ ...signal, snrDb: snrDb + shiftDb }, quietCount)) missCount++;
        }
        if (missCount <= TRIALS / 10) foundDb = snrDb;
        else missedDb = snrDb;
      }
      return foundDb;
    };
    const flat = { offsetHz, bandwidthHz: shape.channelWidthHz };
    return {
      channel: name,
      flat: weakestDb(flat, 2),
      "flat, from the start": weakestDb(flat, 0),
      "flat, last 2 ms": weakestDb({ ...flat, fromMs: WINDOW_MS - 2 }, 0),
      "tone, SNR in 250 kHz": weakestDb(
        { offsetHz: offsetHz + 90e3 },
        2,
        10 * Math.log10(250e3 / shape.channelWidthHz),
      ),
      "% of a core": percent(cost.cpuMs / cost.windowCount / WINDOW_MS),
      "median verdict ms": Number(
        cost.endMs.sort((one, other) => one - other)[cost.endMs.length >> 1]!.toFixed(2),
      ),
    };
  }),
);
