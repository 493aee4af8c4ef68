import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf, SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import { type Chart, drawChart, type LineSeries } from "./chart.js";
import {
  evaluate,
  type EvaluationOptions,
  type EvaluationRun,
  LATENCY_WINDOWS,
  RUNS_PER_EVALUATION,
  TRAFFIC_LEVELS,
} from "./evaluation.js";
import { ProgressBar } from "./progress.js";

/** The paper does not say. At this level, with 8 channels, the baselines are "above 15" as it reports. */
const LATENCY_PU_PERCENT = 50;
const LABELS = { adaptive: "SASS, adaptive", paper: "SASS, paper", rch: "RCH", css: "CSS", ach: "ACH" };

/** Runs the paper's evaluation and draws its two figures. Returns their paths. */
export async function writeFigures(folder: string, options: EvaluationOptions): Promise<string[]> {
  writing(folder, () => mkdirSync(folder, { recursive: true }));
  const progress = new ProgressBar(RUNS_PER_EVALUATION * options.pairs);
  const runs = evaluate(options, progress.advance);
  progress.clear();

  const setting = `${options.channelCount} channels, ${options.pairs} pairs`;
  const charts = {
    "paper-rho.svg": rhoChart(runs, setting),
    "paper-latency.svg": latencyChart(runs, setting),
  };
  const paths: string[] = [];
  for (const [name, chart] of Object.entries(charts)) {
    const path = join(folder, name);
    const svg = await drawChart(chart);
    writing(path, () => writeFileSync(path, svg));
    paths.push(path);
  }
  return paths;
}

function rhoChart(runs: readonly EvaluationRun[], setting: string): Chart {
  const panels = TRAFFIC_LEVELS.map(({ puPercent }) => {
    const lines = runs
      .filter((run) => run.puPercent === puPercent)
      .map(({ protocol, rhoByTime }): LineSeries => {
        return { name: LABELS[protocol], points: rhoByTime.map((rho, index) => [index + 1, rho]) };
      });
    const ceiling = 1 - puPercent / 100;
    const ends = [0, lines[0]!.points.length].map((slot) => [slot, ceiling] as const);
    return {
      title: `PU = ${puPercent} %`,
      xLabel: "t (slots)",
      yLabel: "ρ(t)",
      yRange: [0, ceiling * 1.05] as const,
      lines: [...lines, { name: "ceiling, 1 − PU", points: ends, reference: true }],
    };
  });
  return { title: `Share of the first t slots with a delivery (${setting})`, panels };
}

function latencyChart(runs: readonly EvaluationRun[], setting: string): Chart {
  const bars = runs
    .filter((run) => run.puPercent === LATENCY_PU_PERCENT)
    .map((run) => ({ name: LABELS[run.protocol], values: [run.firstDeliveryMean ?? NaN, ...run.latencies] }));
  const groups = ["first delivery", ...LATENCY_WINDOWS.map((slots) => `first ${slots} slots`)];
  return {
    title: `Latency at PU = ${LATENCY_PU_PERCENT} % (${setting})`,
    panels: [{ xLabel: "", yLabel: "slots for each delivery", groups, bars }],
  };
}

function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    const message = `Cannot write ${path} (${messageOf(error)}). Choose another --output-dir.`;
    throw new SassError("usage", printable(message), { cause: error });
  }
}
