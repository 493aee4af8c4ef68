import { quantile, toDb } from "../../sensing/statistics.js";
import { Canvas, type Colour, TEXT_HEIGHT, textWidth } from "./canvas.js";

/** Cells by row, earliest first, and within a row from the lowest frequency. */
export interface WaterfallGrid {
  /** Power for each hertz; NaN where nothing was watched. */
  readonly powers: Float64Array;
  readonly busy: Uint8Array;
  readonly columnCount: number;
  readonly rowCount: number;
  readonly lowHz: number;
  readonly highHz: number;
  readonly durationS: number;
}

/** A busy cell lies inside an interval or on its side, which sets it off from the next channel's. */
export const BUSY = { inside: 1, side: 2 } as const;
export const MARGIN = { left: 96, top: 56, right: 100, bottom: 16 } as const;
export const MARK: Colour = [255, 64, 96];
const PAPER: Colour = [255, 255, 255];
const INK: Colour = [30, 30, 30];
const UNWATCHED: Colour = [128, 128, 128];
/** From the floor up. It grows lighter all the way and has no red, so that the marks stand out. */
const SHADES: readonly Colour[] = [
  [8, 10, 40],
  [30, 70, 150],
  [30, 160, 160],
  [170, 220, 90],
  [255, 255, 225],
];
const MOST_HEIGHT = 768;
const RANGE_DB = { least: 15, most: 50 };
const TICK = 5;

/** A PNG: frequency across, time downwards, and a frame around each busy interval. */
export function drawWaterfall(grid: WaterfallGrid): Uint8Array {
  const { columnCount: width, rowCount } = grid;
  const rowHeight = Math.floor(MOST_HEIGHT / rowCount);
  const height = rowCount * rowHeight;
  const canvas = new Canvas(MARGIN.left + width + MARGIN.right, MARGIN.top + height + MARGIN.bottom, PAPER);

  const sorted = grid.powers.filter((power) => power > 0).sort();
  const levelAt = (share: number): number => toDb(sorted.length > 0 ? quantile(sorted, share) : 1);
  const floorDb = levelAt(0.2);
  const rangeDb = Math.min(RANGE_DB.most, Math.max(RANGE_DB.least, levelAt(0.9995) - floorDb));
  const cellAt = (x: number, y: number): number => Math.floor(y / rowHeight) * width + x;
  const isFree = (x: number, y: number): boolean => y < 0 || y >= height || grid.busy[cellAt(x, y)] === 0;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const power = grid.powers[cellAt(x, y)]!;
      const isFrame =
        grid.busy[cellAt(x, y)] === BUSY.side || (!isFree(x, y) && (isFree(x, y - 1) || isFree(x, y + 1)));
      const colour = isFrame
        ? MARK
        : Number.isNaN(power)
          ? UNWATCHED
          : shade((toDb(power) - floorDb) / rangeDb);
      canvas.fill(MARGIN.left + x, MARGIN.top + y, 1, 1, colour);
    }
  }
  drawAxes(canvas, grid, height);
  drawScale(canvas, MARGIN.left + width + 16, height, rangeDb);
  return canvas.toPng();
}

function shade(share: number): Colour {
  const position = Math.max(0, Math.min(1, share)) * (SHADES.length - 1);
  const index = Math.min(SHADES.length - 2, Math.floor(position));
  const mix = (part: 0 | 1 | 2): number =>
    SHADES[index]![part] + (position - index) * (SHADES[index + 1]![part] - SHADES[index]![part]);
  return [mix(0), mix(1), mix(2)];
}

function drawAxes(canvas: Canvas, grid: WaterfallGrid, height: number): void {
  const width = grid.columnCount;
  const labelY = MARGIN.top - TICK - 3 - TEXT_HEIGHT;
  canvas.text("MHz", MARGIN.left + (width - textWidth("MHz")) / 2, 8, INK);
  for (const { share, label } of ticks(grid.lowHz / 1e6, grid.highHz / 1e6)) {
    const x = MARGIN.left + share * (width - 1);
    canvas.fill(x, MARGIN.top - TICK, 1, TICK, INK);
    canvas.text(label, x - textWidth(label) / 2, labelY, INK);
  }
  for (const { share, label } of ticks(0, grid.durationS)) {
    const y = MARGIN.top + share * (height - 1);
    canvas.fill(MARGIN.left - TICK, y, TICK, 1, INK);
    canvas.text(`${label}s`, MARGIN.left - TICK - 3 - textWidth(`${label}s`), y - TEXT_HEIGHT / 2, INK);
  }
}

/** In dB over the floor. */
function drawScale(canvas: Canvas, x: number, height: number, rangeDb: number): void {
  for (let y = 0; y < height; y++) canvas.fill(x, MARGIN.top + y, 14, 1, shade(1 - y / height));
  for (const { share, label } of ticks(0, rangeDb)) {
    canvas.text(`${label}dB`, x + 20, MARGIN.top + (1 - share) * height - TEXT_HEIGHT / 2, INK);
  }
}

/** Round values, at most nine of them. */
function ticks(low: number, high: number): { share: number; label: string }[] {
  const exponent = Math.floor(Math.log10((high - low) / 8));
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** exponent).find((step) => step >= (high - low) / 8)!;
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, index) => {
    const value = (first + index) * step + 0;
    return { share: (value - low) / (high - low), label: value.toFixed(decimals) };
  });
}
