import type { SlotOutcome } from "../../station/events.js";
import type { ChannelStatus, RecentSlot, StatusSnapshot } from "../snapshot.js";
import { tenths } from "./format.js";
import { type Html, html } from "./html.js";

const COLUMNS = 55;
const COLUMN_PX = 16;
const MOST_ROWS = 64;
const LABEL_PX = 15;
/** The energy bars, relative to the threshold. */
const BARS = { widthPx: 60, lowestDb: -10, highestDb: 30 };

/** Each outcome has a shape of its own, centred on 0,0, so that colour only helps. */
const MARKS: Readonly<Record<SlotOutcome, string>> = {
  sent: "M0-5l5 9h-10z",
  delivered: "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  missed: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
  busy: "M0-5l5 5l-5 5l-5-5z",
  limited: "M-2-4v8M2-4v8",
  silent: "M-4 0h8",
  late: "M-3-4l6 4l-6 4",
  void: "M-4-4l8 8M4-4l-8 8",
};

const MEANINGS: Readonly<Record<SlotOutcome, string>> = {
  sent: "burst sent",
  delivered: "delivery",
  missed: "nothing heard",
  busy: "channel busy",
  limited: "held by a limit",
  silent: "transmitter off",
  late: "late",
  void: "void slot",
};

/** A large plan shares each row among several channels. */
interface Rows {
  readonly count: number;
  readonly heightPx: number;
  readonly channelsInEach: number;
}

/** The hatching of primary users, and the key to the marks. Once on a page. */
export function legend(): Html {
  const item = (shape: Html, meaning: string): Html =>
    html`<li><svg viewBox="-7 -7 14 14" aria-hidden="true">${shape}</svg>${meaning}</li>`;
  const hatched = html`<pattern
      id="hatch"
      width="4"
      height="4"
      patternUnits="userSpaceOnUse"
      patternTransform="rotate(45)"
    >
      <path d="M2 0v4" />
    </pattern>
    <path class="primary" d="M-7-7h14v14h-14z" />`;
  const outcomes = Object.keys(MARKS) as SlotOutcome[];
  return html`<ul class="legend">
    ${item(hatched, "primary user sensed")}
    ${outcomes.map((outcome) => item(html`<path class="${outcome}" d="${MARKS[outcome]}" />`, MEANINGS[outcome]))}
    ${item(html`<path class="energy" d="M-7-3h7v6h-7z" /><path class="threshold" d="M2-7v14" />`, "threshold, 0 dB")}
  </ul>`;
}

/** Slots by channels, the newest on the right, with each channel's energy beside it. */
export function grid({ channels, recentSlots }: StatusSnapshot): Html {
  const channelsInEach = Math.ceil(channels.length / MOST_ROWS);
  const count = Math.ceil(channels.length / channelsInEach);
  const rows = { count, channelsInEach, heightPx: count <= 20 ? 17 : 10 };
  return html`<div class="grid">
    <h3><span class="wide">Ch.</span> <span>MHz</span></h3>
    <h3>Slots<span class="wide">, newest on the right</span></h3>
    <h3><span>Energy</span> <span class="wide">dB</span></h3>
    <div class="labels">${labels(channels, rows)}</div>
    <div class="slots">${slots(recentSlots.slice(-COLUMNS), rows)}</div>
    <div class="bars">${energyBars(channels, rows)}</div>
  </div>`;
}

function middleOf(channel: number, rows: Rows): number {
  return (Math.floor(channel / rows.channelsInEach) + 0.5) * rows.heightPx;
}

function labels(channels: readonly ChannelStatus[], rows: Rows): Html {
  const every = rows.channelsInEach * Math.ceil(LABEL_PX / rows.heightPx);
  const texts = channels.map(
    ({ centreHz }, channel) =>
      channel % every === 0 &&
      html`<text class="wide" x="28" y="${middleOf(channel, rows)}">${channel}</text
        ><text x="88" y="${middleOf(channel, rows)}">${(centreHz / 1e6).toFixed(3)}</text>`,
  );
  return html`<svg width="92" height="${rows.count * rows.heightPx}">${texts}</svg>`;
}

function slots(recent: readonly RecentSlot[], rows: Rows): Html {
  const [widthPx, heightPx] = [COLUMNS * COLUMN_PX, rows.count * rows.heightPx];
  const box = (left: number, top: number, width: number): string =>
    `M${left} ${top}h${width}v${rows.heightPx}h-${width}z`;
  const stripes = Array.from({ length: Math.ceil(rows.count / 2) }, (_, pair) =>
    box(0, 2 * pair * rows.heightPx, widthPx),
  );
  const primaryUsers: string[] = [];
  const hops: string[] = [];
  const marks: Html[] = [];
  for (const [index, { channel, outcome, busyChannels, lock }] of recent.entries()) {
    const left = (COLUMNS - recent.length + index) * COLUMN_PX;
    const centre = left + COLUMN_PX / 2;
    for (const busy of busyChannels)
      primaryUsers.push(box(left, middleOf(busy, rows) - rows.heightPx / 2, COLUMN_PX));
    if (lock) {
      marks.push(html`<path class="lock" d="M${left} 0v${heightPx}" />`);
      marks.push(html`<text class="lock" x="${left - 3}" y="8">lock</text>`);
    }
    // A slot without a channel: the receiver heard all at once, or the slot was skipped.
    const middle = channel === undefined ? heightPx / 2 : middleOf(channel, rows);
    if (channel === undefined) marks.push(html`<path class="everywhere" d="M${centre} 0v${heightPx}" />`);
    else hops.push(`${centre},${middle}`);
    marks.push(
      html`<path class="${outcome}" transform="translate(${centre} ${middle})" d="${MARKS[outcome]}" />`,
    );
  }
  return html`<svg
    width="${widthPx}"
    height="${heightPx}"
    role="img"
    aria-label="The latest slots by channels"
  >
    <path class="stripes" d="${stripes.join("")}" />
    <path class="primary" d="${primaryUsers.join("")}" />
    <polyline class="hops" points="${hops.join(" ")}" />
    ${marks}
  </svg>`;
}

function energyBars(channels: readonly ChannelStatus[], rows: Rows): Html {
  const { widthPx, lowestDb, highestDb } = BARS;
  const heightPx = rows.count * rows.heightPx;
  const lengthOf = (marginDb: number): number =>
    Math.min(Math.max((marginDb - lowestDb) / (highestDb - lowestDb), 0.02), 1) * widthPx;
  const bars = Array.from({ length: rows.count }, (_, row) => {
    const first = row * rows.channelsInEach;
    const readings = channels
      .slice(first, first + rows.channelsInEach)
      .flatMap(({ reading }) => reading ?? []);
    const marginDb = Math.max(...readings.map(({ energyDb, thresholdDb }) => energyDb - thresholdDb));
    if (!Number.isFinite(marginDb)) return false;
    const middle = middleOf(first, rows);
    const kind = readings.some(({ busy }) => busy) ? "primary" : "energy";
    const figure = `${marginDb > 0 ? "+" : ""}${tenths(marginDb)}`;
    return html`<rect class="${kind}" x="4" y="${middle - 4}" width="${lengthOf(marginDb)}" height="8" />
      <text class="wide" x="${widthPx + 42}" y="${middle}">${figure}</text>`;
  });
  return html`<svg width="${widthPx + 44}" height="${heightPx}">
    ${bars}
    <path class="threshold" d="M${4 + lengthOf(0)} 0v${heightPx}" />
  </svg>`;
}
