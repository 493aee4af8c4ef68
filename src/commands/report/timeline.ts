import { type Html, html } from "../../monitor/page/html.js";
import type { Testbed } from "./alignment/testbed.js";
import { transmissionsOf } from "./alignment/truth.js";
import type { Run } from "./logs/run.js";

/** Each has a lane of its own in a channel's row, so that colour is not all that tells them apart. */
export const LAYERS = {
  user: { title: "primary user", top: 0, height: 23 },
  held: { title: "held back", top: 5, height: 3 },
  sent: { title: "burst sent", top: 2, height: 8 },
  delivered: { title: "delivered", top: 11, height: 8 },
  listening: { title: "a receiver listens", top: 20, height: 2 },
} as const;
type Layer = keyof typeof LAYERS;

const COLUMNS = 1200;
const DETAIL_SLOTS = 240;
const LEAD_SLOTS = 10;
const MOST_ROWS = 32;
const ROW_PX = 24;
const LABEL_PX = 84;
const SHADES = 4;

/** A base station's slots by channel, with its receivers and users. A long run also gets an overview. */
export function drawTimelines(baseStation: Run, testbed: Testbed): Html[] {
  const { firstMs, endMs, slotMs } = baseStation;
  const links = testbed.linksOf(baseStation).map(({ receiver, map }) => ({ receiver, back: map.inverse() }));
  const isLong = endMs - firstMs > 1.5 * DETAIL_SLOTS * slotMs;
  const joinedMs =
    links.length > 0 ? Math.min(...links.map(({ receiver, back }) => back.at(receiver.firstMs))) : firstMs;
  const detailMs = Math.max(firstMs, Math.min(joinedMs - LEAD_SLOTS * slotMs, endMs - DETAIL_SLOTS * slotMs));
  const grids = [new Grid(baseStation, firstMs, endMs)];
  if (isLong) grids.unshift(new Grid(baseStation, detailMs, detailMs + DETAIL_SLOTS * slotMs));
  const mark = (layer: Layer, channel: number, fromMs: number, untilMs: number): void => {
    for (const grid of grids) grid.mark(layer, channel, fromMs, untilMs);
  };

  for (const { channel, startMs, hasBurst, burstStartMs, burstEndMs } of baseStation.slots) {
    if (hasBurst)
      mark(
        "sent",
        channel,
        burstStartMs || startMs,
        Math.max(burstEndMs, burstStartMs + 0.4 * slotMs) || startMs + 0.8 * slotMs,
      );
    else mark("held", channel, startMs, startMs + 0.8 * slotMs);
  }
  for (const { receiver, back } of links) {
    for (const { channel, startMs, hasBurst, isBodyLost, burstStartMs, runId } of receiver.slots) {
      mark("listening", channel, back.at(startMs), back.at(startMs) + slotMs);
      if (!hasBurst || isBodyLost || !(Number.isNaN(runId) || baseStation.runIds.has(runId))) continue;
      const fromMs = back.at(burstStartMs || startMs);
      mark("delivered", channel, fromMs, fromMs + 0.6 * slotMs);
    }
  }
  for (const { users, map, channels } of testbed.exposuresOf(baseStation)) {
    const back = map.inverse();
    for (const { channel, startMs, endMs } of transmissionsOf(users)) {
      channels.forEach(
        (theirs, own) => theirs === channel && mark("user", own, back.at(startMs), back.at(endMs)),
      );
    }
  }
  return grids.map((grid) => grid.draw());
}

/** For each layer, row and column: how much of the column's time is marked. */
class Grid {
  private readonly cover = new Map<Layer, Float32Array>();
  private readonly channelsPerRow: number;
  private readonly rowCount: number;

  constructor(
    private readonly run: Run,
    private readonly fromMs: number,
    private readonly untilMs: number,
  ) {
    this.channelsPerRow = Math.ceil(run.channelCount / MOST_ROWS);
    this.rowCount = Math.ceil(run.channelCount / this.channelsPerRow);
    for (const layer of Object.keys(LAYERS) as Layer[])
      this.cover.set(layer, new Float32Array(this.rowCount * COLUMNS));
  }

  mark(layer: Layer, channel: number, startMs: number, endMs: number): void {
    const [from, until] = [Math.max(0, this.columnAt(startMs)), Math.min(COLUMNS, this.columnAt(endMs))];
    if (!(from < until && channel < this.run.channelCount)) return;
    const [cover, row] = [this.cover.get(layer)!, Math.floor(channel / this.channelsPerRow)];
    for (let column = Math.floor(from); column < until; column++) {
      cover[row * COLUMNS + column]! += Math.min(until, column + 1) - Math.max(from, column);
    }
  }

  draw(): Html {
    const { firstMs, firstSlot, slotMs, start } = this.run;
    const bottom = this.rowCount * ROW_PX;
    const rows = Array.from({ length: this.rowCount }, (_, row) => {
      const channel = row * this.channelsPerRow;
      const centreHz = start.centresHz?.[channel];
      return html`<text x="-6" y="${row * ROW_PX + 16}" text-anchor="end"
          >${channel}${centreHz === undefined ? "" : ` · ${(centreHz / 1e6).toFixed(3)}`}</text
        ><path class="rule" d="M0 ${(row + 1) * ROW_PX - 0.5}h${COLUMNS}" />`;
    });
    const [fromSlot, untilSlot] = [this.fromMs, this.untilMs].map(
      (timeMs) => firstSlot + (timeMs - firstMs) / slotMs,
    ) as [number, number];
    const decade = 10 ** Math.floor(Math.log10(Math.max(1, (untilSlot - fromSlot) / 6)));
    const step =
      [1, 2, 5].map((factor) => factor * decade).findLast((each) => (untilSlot - fromSlot) / each >= 6) ?? 1;
    const ticks: Html[] = [];
    for (let slot = Math.ceil(fromSlot / step) * step; slot < untilSlot - step / 3; slot += step) {
      const x = this.columnAt(firstMs + (slot - firstSlot) * slotMs);
      ticks.push(
        html`<path class="rule" d="M${x} 0V${bottom + 5}" /><text x="${x + 3}" y="${bottom + 16}"
            >${slot}</text
          >`,
      );
    }
    const layers = [...this.cover].map(([layer, cover]) => this.drawLayer(layer, cover));
    return html`<svg
      class="timeline"
      role="img"
      aria-label="Slots by channel"
      viewBox="${-LABEL_PX} 0 ${COLUMNS + LABEL_PX} ${bottom + 24}"
    >
      ${rows}${ticks}${layers}
      <text x="-6" y="${bottom + 16}" text-anchor="end">slot</text>
    </svg>`;
  }

  private columnAt(timeMs: number): number {
    return ((timeMs - this.fromMs) / (this.untilMs - this.fromMs)) * COLUMNS;
  }

  /** One path for each shade. Where a column holds many slots, the fullest sets the darkest. */
  private drawLayer(layer: Layer, cover: Float32Array): Html[] {
    const { top, height } = LAYERS[layer];
    const fullest =
      layer === "user"
        ? this.channelsPerRow
        : Math.min(
            1,
            cover.reduce((most, each) => Math.max(most, each), 0),
          );
    const shadeAt = (cell: number): number =>
      Math.min(SHADES, Math.round((SHADES * cover[cell]!) / fullest + 0.3));
    const paths = Array.from({ length: SHADES + 1 }, () => "");
    for (let cell = 0, end = 1; fullest > 0 && cell < cover.length; cell = end++) {
      while (end % COLUMNS !== 0 && shadeAt(end) === shadeAt(cell)) end++;
      paths[shadeAt(cell)] +=
        `M${cell % COLUMNS} ${Math.floor(cell / COLUMNS) * ROW_PX + top}h${end - cell}v${height}h${cell - end}z`;
    }
    return paths.flatMap((path, shade) =>
      shade > 0 && path ? html`<path class="${layer}" opacity="${shade / SHADES}" d="${path}" />` : [],
    );
  }
}
