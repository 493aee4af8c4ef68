import { printable } from "../../runtime/printable.js";
import type { Chart, LinePanel, LineSeries } from "../../simulate/chart.js";
import { TRAFFIC_LEVELS } from "../../simulate/evaluation.js";
import type { Estimate } from "./measures/estimate.js";
import { type Figures, type Point, simulated } from "./measures/points.js";

const MOST_SERIES = 7;
/** In per cent of intensity: keeps the intervals of two strategies apart. */
const DODGE = 0.8;

/** The measured points, with their intervals, on the simulator's curves. */
export function curveChart(points: readonly Point[]): Chart {
  const groups = new Map<string, Point[]>();
  const settingsOf = ({ channelCount, slotMs, tuning, slots }: Point): string =>
    `${channelCount} channels, ${slotMs} ms, ${tuning}, t = ${slots}`;
  const isMixed = new Set(points.map(settingsOf)).size > 1;
  for (const point of points) {
    const name = printable(isMixed ? `${point.strategy} (${settingsOf(point)})` : point.strategy);
    groups.set(name, [...(groups.get(name) ?? []), point]);
  }
  const series = [...groups]
    .slice(0, MOST_SERIES)
    .map(([name, group]) => ({ name, group, curve: curveThrough(group) }));

  const panel = (title: string, yLabel: string, pick: (figures: Figures) => Estimate): LinePanel => {
    const lines = series.flatMap(({ name, group, curve }, index): LineSeries[] => [
      {
        name,
        points: curve.flatMap(([x, figures]) =>
          pick(figures).value === null ? [] : [[x, pick(figures).value!] as const],
        ),
      },
      ...group.flatMap((point): LineSeries[] => {
        const x = 100 * point.intensity + DODGE * (index - (series.length - 1) / 2);
        const { value, ci95 } = pick(point);
        if (value === null) return [];
        return [
          { name, points: [[x, value]], markers: true },
          { name, points: (ci95 ?? []).map((y) => [x, y]) },
        ];
      }),
    ]);
    return { title, xLabel: "primary users' intensity (%)", yLabel, lines };
  };
  const rho = panel("Delivery ratio", "ρ(t)", (figures) => figures.rho);
  const ceiling: LineSeries = {
    name: "ceiling, 1 − PU",
    points: [
      [0, 1],
      [100, 0],
    ],
    reference: true,
  };
  return {
    title: `Dots: measured, with 95 % intervals. Lines: the simulator.${isMixed ? "" : ` ${printable(settingsOf(points[0]!))}`}`,
    columns: 3,
    panels: [
      { ...rho, yRange: [0, 1], lines: [...rho.lines, ceiling] },
      panel("First delivery", "slots", (figures) => figures.firstDeliverySlots),
      panel(
        "Latency in the first t slots",
        "slots for each delivery",
        (figures) => figures.windows.at(-1)!.slotsPerDelivery,
      ),
    ],
  };
}

/** The simulator at each measured traffic, and at the levels of `sassd figures` that lie between. */
function curveThrough(group: readonly Point[]): [percent: number, figures: Figures][] {
  const known = group.flatMap(({ intensity, simulated }): [number, Figures][] =>
    simulated ? [[100 * intensity, simulated]] : [],
  );
  const others = TRAFFIC_LEVELS.flatMap(({ puPercent, ...lengths }): [number, Figures][] => {
    if (known.some(([percent]) => Math.abs(percent - puPercent) < 10)) return [];
    const figures = simulated({ ...group[0]!, traffic: { ...lengths, puCount: group[0]!.channelCount } });
    return figures ? [[puPercent, figures]] : [];
  });
  return [...known, ...others].sort(([a], [b]) => a - b);
}
