import { type Html, html } from "../../monitor/page/html.js";
import { printable } from "../../runtime/printable.js";
import { counted } from "../../runtime/wording.js";
import { drawChart } from "../../simulate/chart.js";
import type { Testbed } from "./alignment/testbed.js";
import { curveChart } from "./curves.js";
import type { Run } from "./logs/run.js";
import type { Report } from "./measures/report.js";
import { type Section, sectionsOf } from "./tables.js";
import { drawTimelines, LAYERS } from "./timeline.js";

const MOST_TIMELINES = 48;

const HEAD = html`<meta charset="utf-8" />
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <meta
    http-equiv="Content-Security-Policy"
    content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"
  />
  <title>SASS testbed report</title>
  <link rel="icon" href="data:," />
  <style>
    body {
      font:
        15px/1.45 system-ui,
        sans-serif;
      color: #1a1a1a;
      background: white;
      max-width: 1320px;
      margin: 0 auto;
      padding: 0 20px 40px;
    }
    h2 {
      font-size: 18px;
      margin: 28px 0 8px;
    }
    img {
      max-width: 100%;
    }
    summary {
      cursor: pointer;
      overflow-wrap: anywhere;
    }
    .wide {
      overflow-x: auto;
    }
    table {
      border-collapse: collapse;
      font-variant-numeric: tabular-nums;
      font-size: 14px;
    }
    th,
    td {
      text-align: left;
      padding: 3px 16px 3px 0;
      border-bottom: 1px solid #ddd;
    }
    td {
      white-space: nowrap;
    }
    .note {
      color: #555;
      margin: 6px 0;
    }
    .warning {
      background: #fff3cd;
      padding: 6px 10px;
      overflow-wrap: anywhere;
    }
    .timeline {
      display: block;
      width: 100%;
      min-width: 900px;
      margin: 8px 0;
      font-size: 12px;
    }
    .rule {
      stroke: #ddd;
    }
    .user {
      fill: #f3c3b0;
    }
    .held {
      fill: #a34700;
    }
    .sent {
      fill: #0072b2;
    }
    .delivered {
      fill: #009e73;
    }
    .listening {
      fill: #666;
    }
    .key {
      margin: 0 4px 0 14px;
      vertical-align: middle;
    }
  </style>`;

/** One file that loads nothing and runs no script. */
export async function drawPage(report: Report, testbed: Testbed): Promise<string> {
  const { baseStations, receivers, primaryUsers, points, warnings } = report;
  const chart = points.length > 0 && Buffer.from(await drawChart(curveChart(points))).toString("base64");
  const counts = [
    counted(baseStations.length, "base station"),
    counted(receivers.length, "receiver"),
    counted(primaryUsers.length, "run"),
  ];
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        ${HEAD}
      </head>
      <body>
        <h1>SASS testbed report</h1>
        <p class="note">From the logs of ${counts[0]}, ${counts[1]} and ${counts[2]} of primary users.</p>
        ${warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
        ${chart && html`<img alt="Delivery ratio and latencies against intensity" src="data:image/svg+xml;base64,${chart}" />`}
        ${drawSlots(testbed)} ${sectionsOf(report).map(drawSection)}
      </body>
    </html>`;
  return `${page.source}\n`;
}

function drawSlots(testbed: Testbed): Html | false {
  const baseStations = testbed.all("bs");
  const shown = baseStations.slice(0, MOST_TIMELINES);
  const first = shown.find((run) => testbed.exposuresOf(run).length > 0) ?? shown[0];
  const keys = Object.entries(LAYERS).map(
    ([layer, { title, top, height }]) =>
      html`<svg class="key" width="14" height="24">
          <path class="${layer}" d="M0 ${top}h14v${height}h-14z" /></svg
        >${title}`,
  );
  const draw = (run: Run): Html => {
    const others = [
      ...testbed.linksOf(run).map(({ receiver }) => receiver),
      ...testbed.exposuresOf(run).map(({ users }) => users),
    ];
    return html`<details ${run === first && html`open`}>
      <summary>${[run, ...others].map(({ name, log }) => printable(`${name} (${log})`)).join(", ")}</summary>
      <div class="wide">${drawTimelines(run, testbed)}</div>
    </details>`;
  };
  return (
    shown.length > 0 &&
    html`<h2>Slots by channel</h2>
      <p class="note">${keys}</p>
      ${draw(first!)}
      ${
        shown.length > 1 &&
        html`<details>
          <summary>
            ${counted(shown.length - 1, "more run")}${shown.length < baseStations.length && ` of ${baseStations.length - 1}`}
          </summary>
          ${shown.filter((run) => run !== first).map(draw)}
        </details>`
      }`
  );
}

function drawSection({ title, note, head, rows }: Section): Html {
  return html`<h2>${title}</h2>
    <div class="wide">
      <table>
        <tr>
          ${head.map((name) => html`<th>${name}</th>`)}
        </tr>
        ${rows.map(
          (row) =>
            html`<tr>
              ${row.map((cell) => html`<td>${cell}</td>`)}
            </tr>`,
        )}
      </table>
    </div>
    ${note !== undefined && html`<p class="note">${note}</p>`}`;
}
