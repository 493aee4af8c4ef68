import type * as PlotModule from "@observablehq/plot";

type Plot = typeof PlotModule;

export interface LineSeries {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** Draw a symbol at each point. */
  readonly markers?: boolean;
  /** A bound or a theory, not a measurement: drawn black and dashed. */
  readonly reference?: boolean;
}

export interface BarSeries {
  readonly name: string;
  /** One for each group. */
  readonly values: readonly number[];
}

interface Axes {
  readonly title?: string;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly yRange?: readonly [number, number];
}

export interface LinePanel extends Axes {
  readonly lines: readonly LineSeries[];
  /** Points at or below zero are left out. */
  readonly logY?: boolean;
}

export interface BarPanel extends Axes {
  readonly groups: readonly string[];
  readonly bars: readonly BarSeries[];
}

/** Series of the same name look the same in every panel, and share one legend. */
export interface Chart {
  readonly title: string;
  readonly panels: readonly (LinePanel | BarPanel)[];
  /** Panels side by side; 2 unless told. */
  readonly columns?: number;
}

interface Look {
  readonly colour: string;
  readonly dashes?: string;
}

/** Okabe and Ito's colours, which readers with colour blindness can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"];
const REFERENCE_DASHES = ["6 4", "2 3", "10 3 2 3"];
const FONT_PX = 13;
const ROW_PX = 24;
const PANEL_HEIGHT_PX = 330;
const MARGINS = { marginLeft: 64, marginRight: 24, marginTop: 32, marginBottom: 48 };

/** A standalone SVG document. */
export async function drawChart({ title, panels, columns = 2 }: Chart): Promise<string> {
  const [plot, { parseHTML }] = await Promise.all([import("@observablehq/plot"), import("linkedom")]);
  const { document } = parseHTML("<html></html>") as unknown as { document: never };
  const across = Math.min(columns, panels.length);
  const panelWidth = across === 1 ? 760 : 460;
  const width = across * panelWidth;
  const looks = assignLooks(panels);
  const legend = drawLegend(looks, width);

  const drawn = panels.map((panel, index) => {
    const options = "lines" in panel ? lineOptions(plot, panel, looks) : barOptions(plot, panel, looks);
    const size = { width: panelWidth, height: PANEL_HEIGHT_PX, ...MARGINS };
    const svg: unknown = plot.plot({ ...options, ...size, document, style: { fontSize: `${FONT_PX}px` } });
    const left = (index % across) * panelWidth;
    const top = legend.bottom + Math.floor(index / across) * PANEL_HEIGHT_PX;
    const heading = label(panel.title ?? "", panelWidth / 2, 20, 'text-anchor="middle" font-weight="bold"');
    return `<g transform="translate(${left},${top})">${heading}${String(svg)}</g>`;
  });

  const height = legend.bottom + Math.ceil(panels.length / across) * PANEL_HEIGHT_PX + 8;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` font-family="system-ui, sans-serif" font-size="${FONT_PX}" color="black" role="img">`,
    `<title>${escapeXml(title)}</title><rect width="100%" height="100%" fill="white"/>`,
    label(title, width / 2, ROW_PX, 'text-anchor="middle" font-size="15" font-weight="bold"'),
    legend.svg,
    ...drawn,
    "</svg>\n",
  ].join("\n");
}

function lineOptions(plot: Plot, panel: LinePanel, looks: Map<string, Look>): PlotModule.PlotOptions {
  const marks = panel.lines.flatMap(({ name, points, markers }) => {
    const { colour, dashes } = looks.get(name)!;
    const shown = points.filter(([, y]) => !panel.logY || y > 0);
    const clip = panel.logY === true && panel.yRange !== undefined;
    const line = plot.line(shown, {
      stroke: colour,
      strokeWidth: dashes ? 1.3 : 2,
      strokeDasharray: dashes,
      clip,
    });
    return markers ? [line, plot.dot(shown, { fill: colour, r: 3, clip })] : [line];
  });
  const scale = panel.logY ? ({ type: "log", ticks: 5, tickFormat: "~g" } as const) : {};
  return {
    x: { label: panel.xLabel, labelAnchor: "center", labelArrow: "none", labelOffset: 40, grid: true },
    y: { ...yAxis(panel), ...scale },
    marks: [plot.frame({ stroke: "#999" }), ...marks],
  };
}

function barOptions(plot: Plot, panel: BarPanel, looks: Map<string, Look>): PlotModule.PlotOptions {
  const bars = panel.bars.flatMap(({ name, values }) =>
    values.map((value, index) => ({
      name,
      value,
      group: panel.groups[index],
      colour: looks.get(name)!.colour,
    })),
  );
  const place = { fx: "group", x: "name", y: "value" };
  const text = ({ value }: { value: number }): string => value.toFixed(value < 10 ? 1 : 0);
  return {
    fx: { domain: panel.groups, label: panel.xLabel, axis: "bottom", labelOffset: 40, padding: 0.15 },
    x: { domain: panel.bars.map(({ name }) => name), axis: null },
    y: yAxis(panel),
    color: { type: "identity" },
    marks: [
      plot.barY(bars, { ...place, fill: "colour" }),
      plot.text(bars, { ...place, text, dy: -8, fontSize: 11 }),
    ],
  };
}

function yAxis({ yLabel, yRange }: Axes): PlotModule.ScaleOptions {
  const range = yRange ? { domain: yRange } : { nice: true };
  return { label: yLabel, labelAnchor: "center", labelArrow: "none", grid: true, ...range };
}

function assignLooks(panels: Chart["panels"]): Map<string, Look> {
  const looks = new Map<string, Look>();
  let references = 0;
  for (const panel of panels) {
    for (const series of "lines" in panel ? panel.lines : panel.bars) {
      if (looks.has(series.name)) continue;
      const look =
        "reference" in series && series.reference
          ? { colour: "black", dashes: REFERENCE_DASHES[references++ % REFERENCE_DASHES.length] }
          : { colour: COLOURS[(looks.size - references) % COLOURS.length]! };
      looks.set(series.name, look);
    }
  }
  return looks;
}

/** Plot's own legends are HTML, which an SVG file cannot hold. */
function drawLegend(looks: Map<string, Look>, width: number): { svg: string; bottom: number } {
  let left = MARGINS.marginLeft;
  let baseline = 2 * ROW_PX + 4;
  const entries = [...looks].map(([name, { colour, dashes }]) => {
    const entryWidth = 52 + name.length * FONT_PX * 0.58;
    if (left + entryWidth > width && left > MARGINS.marginLeft) {
      left = MARGINS.marginLeft;
      baseline += ROW_PX;
    }
    const stroke = dashes ? `stroke-width="1.3" stroke-dasharray="${dashes}"` : 'stroke-width="5"';
    const entry = `<path d="M${left},${baseline - 4}h24" stroke="${colour}" ${stroke}/>${label(name, left + 30, baseline)}`;
    left += Math.round(entryWidth);
    return entry;
  });
  return { svg: entries.join(""), bottom: baseline + 8 };
}

function label(text: string, x: number, y: number, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(text)}</text>`;
}

function escapeXml(text: string): string {
  return text.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
}
