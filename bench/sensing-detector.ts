// The stations' detector beside the textbook's, in white noise. With a path, it also draws the figure there.
import { writeFileSync } from "node:fs";
import { EnergyDetector } from "../src/sensing/detector.js";
import { drawChart, type LinePanel } from "../src/simulate/chart.js";
import { detectionChance, snrDbForDetection } from "./support/sensing-closed-form.js";
import { Scene } from "./support/sensing-scene.js";

interface Capture {
  readonly sampleRateHz: number;
  readonly windowMs: number;
  readonly offsetHz: number;
  readonly wobbleDb?: number;
}
type Point = [number, number];

const WIDTH_HZ = 250e3;
const WARM_UP_WINDOWS = 60;
const SHORT = { name: "2.4 Msps, 10 ms", sampleRateHz: 2.4e6, windowMs: 10, offsetHz: 375e3 };
const STATION = { name: "8 Msps, 70 ms", sampleRateHz: 8e6, windowMs: 70, offsetHz: 375e3 };
const round = (value: number, digits = 2): number => Number(value.toFixed(digits));
const independent = ({ windowMs }: Capture): number => (windowMs * WIDTH_HZ) / 1e3;

let seed = 0;

/** Lends `use` a function that senses one window, of noise alone or with a tone of some SNR. */
function withDetector<Result>(
  { sampleRateHz, windowMs, offsetHz, wobbleDb = 0 }: Capture,
  falseAlarmRate: number,
  use: (isBusy: (snrDb?: number) => boolean) => Result,
): Result {
  const scene = new Scene({ sampleRateHz, seed: ++seed });
  const shape = { sampleRateHz, usableBandwidthHz: 0.85 * sampleRateHz, channelWidthHz: WIDTH_HZ };
  const detector = new EnergyDetector({ ...shape, falseAlarmRate, holdOffMs: 0 });
  let window = 0;
  const isBusy = (snrDb?: number): boolean => {
    const signals = snrDb === undefined ? [] : [{ offsetHz: offsetHz + 40e3, snrDb }];
    // Evenly spread over the range, by the golden ratio.
    const gainDb = wobbleDb * (2 * ((++window * 0.618034) % 1) - 1);
    detector.begin(0, [offsetHz]);
    detector.push(scene.render(windowMs, signals, gainDb));
    return detector.end(0)[0]!.busy;
  };
  try {
    return use(isBusy);
  } finally {
    detector.close();
  }
}

function share(count: number, trial: () => boolean): number {
  return Array.from({ length: count }, trial).filter(Boolean).length / count;
}

/** Pd at each SNR, each with a new detector. Every other window is noise alone. */
function detectionCurve(capture: Capture, falseAlarmRate: number, snrsDb: number[], trials: number): Point[] {
  return snrsDb.map((snrDb) =>
    withDetector(capture, falseAlarmRate, (isBusy) => {
      share(WARM_UP_WINDOWS, () => isBusy());
      return [snrDb, share(trials, () => (isBusy(), isBusy(snrDb)))];
    }),
  );
}

function snrDbAt90(curve: Point[]): number {
  const above = curve.findLastIndex(([, chance]) => chance < 0.9) + 1;
  if (above === 0 || above === curve.length) return NaN;
  const [[lowDb, low], [highDb, high]] = curve.slice(above - 1) as [Point, Point];
  return lowDb + ((0.9 - low) / (high - low)) * (highDb - lowDb);
}

const falseAlarms = (
  [
    [SHORT, 0.1, 4000],
    [SHORT, 0.01, 10_000],
    [SHORT, 0.001, 50_000],
    [STATION, 0.1, 800],
    [STATION, 0.03, 1600],
  ] as const
).map(([capture, setting, windows]) => {
  const measured = withDetector(capture, setting, (isBusy) => share(windows, () => isBusy()));
  return {
    capture: capture.name,
    setting,
    windows,
    measured: round(measured, 5),
    ratio: round(measured / setting),
  };
});
console.log("False alarms, from the first window on:");
console.table(falseAlarms);

const detections = (
  [
    [SHORT, [-6, -4, -2, -1, 0, 0.5, 1, 2], 1500],
    [STATION, [-3, -1, 0, 1], 300],
  ] as const
).map(([capture, stepsDb, trials]) => {
  const closedFormDb = snrDbForDetection(0.9, 0.1, independent(capture));
  const snrsDb = stepsDb.map((stepDb) => closedFormDb + stepDb);
  return { capture, closedFormDb, curve: detectionCurve(capture, 0.1, snrsDb, trials) };
});
console.log("The SNR for Pd 0.9 at Pfa 0.1:");
console.table(
  detections.map(({ capture, closedFormDb, curve }) => ({
    capture: capture.name,
    "closed form dB": round(closedFormDb),
    "measured dB": round(snrDbAt90(curve)),
    "loss dB": round(snrDbAt90(curve) - closedFormDb),
  })),
);

// A capture of one channel: nothing beside it tells what the noise is doing.
const WINDOWS_MS = [10, 25, 60, 150];
const walls = [0, 0.1, 0.5].map((wobbleDb) => {
  const ratio = 10 ** (wobbleDb / 10);
  const wallDb = 10 * Math.log10(ratio - 1 / ratio);
  const points = WINDOWS_MS.map((windowMs): Point => {
    const capture = { sampleRateHz: WIDTH_HZ, windowMs, offsetHz: 0, wobbleDb };
    const guessDb = Math.max(wallDb, snrDbForDetection(0.9, 0.001, independent(capture)));
    const snrsDb = [-1, 0, 1, 2, 3, 4, 6].map((stepDb) => guessDb + stepDb);
    return [windowMs, snrDbAt90(detectionCurve(capture, 0.001, snrsDb, 150))];
  });
  return { wobbleDb, wallDb, points };
});
console.log(
  "The SNR for Pd 0.9 at Pfa 0.001, by window, on a floor that wobbles from one window to the next:",
);
console.table(
  walls.map(({ wobbleDb, wallDb, points }) => ({
    "wobble ±dB": wobbleDb,
    "wall dB": round(wallDb, 1),
    ...Object.fromEntries(points.map(([windowMs, snrDb]) => [`${windowMs} ms`, round(snrDb, 1)])),
  })),
);

console.log("The weakest steady user that is busy in every window, though it was on before the first:");
console.table(
  [SHORT, STATION].map((capture) => {
    const isAlwaysBusy = (snrDb: number): boolean =>
      withDetector(capture, 0.001, (isBusy) => share(30, () => isBusy(snrDb)) === 1);
    let snrDb = 3;
    while (snrDb > -20 && isAlwaysBusy(snrDb - 1)) snrDb--;
    return { capture: capture.name, "SNR dB": snrDb };
  }),
);

if (process.argv[2] !== undefined) {
  type Detection = (typeof detections)[number];
  const closedForm = ({ capture, closedFormDb }: Detection): LinePanel["lines"][number] => ({
    name: "closed form",
    reference: true,
    points: Array.from({ length: 33 }, (_, step) => closedFormDb - 6 + step / 4).map((snrDb) => [
      snrDb,
      detectionChance(snrDb, 0.1, independent(capture)),
    ]),
  });
  const detectionPanel = (detection: Detection): LinePanel => ({
    title: `${detection.capture.name}, Pfa 0.1`,
    xLabel: "SNR in the channel (dB)",
    yLabel: "Chance of detection",
    yRange: [0, 1],
    lines: [closedForm(detection), { name: "measured", points: detection.curve, markers: true }],
  });
  const shortRows = falseAlarms.filter(({ capture }) => capture === SHORT.name).toReversed();
  const rates = (key: "setting" | "measured"): Point[] =>
    shortRows.map((row) => [Math.log10(row.setting), row[key]]);
  const panels: LinePanel[] = [
    ...detections.map(detectionPanel),
    {
      title: `False alarms, ${SHORT.name}`,
      xLabel: "log10 of the setting",
      yLabel: "Share of windows",
      logY: true,
      lines: [
        { name: "closed form", reference: true, points: rates("setting") },
        { name: "measured", markers: true, points: rates("measured") },
      ],
    },
    {
      title: "The SNR wall, Pfa 0.001",
      xLabel: "Window (ms)",
      yLabel: "SNR for Pd 0.9 (dB)",
      yRange: [-18, 0],
      lines: walls.map(({ wobbleDb, points }) => ({ name: `floor ±${wobbleDb} dB`, points, markers: true })),
    },
  ];
  writeFileSync(process.argv[2], await drawChart({ title: "The energy detector in white noise", panels }));
}
