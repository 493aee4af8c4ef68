import { formatHz } from "../../runtime/units.js";
import { duration } from "../../runtime/wording.js";
import type { FileStatus, StationState, StatusSnapshot } from "../snapshot.js";
import { rateChart, weightChart } from "./charts.js";
import { measure, percent, size } from "./format.js";
import { grid, legend } from "./grid.js";
import { type Html, html } from "./html.js";
import { linkPanel, spectrumChart } from "./signal.js";
import { trafficTable } from "./traffic.js";

const STATES: Readonly<Record<StationState, string>> = {
  starting: "Starting",
  running: "Running",
  searching: "Searching",
  locked: "Locked",
  "radio-fault": "Radio fault",
  stalled: "Stalled",
};

/** A daemon names its station after its role. */
const TITLES: Readonly<Record<string, string>> = { bs: "base station", rx: "receiver" };

/** Each is left out until it has something to show. */
const PANELS = [rateChart, spectrumChart, linkPanel, trafficTable, weightChart, received, notices];

/** The whole page. Its script fetches it again and again, and swaps in the new `main`. */
export function renderPage(stations: readonly StatusSnapshot[]): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>sassd: ${stations.map(({ name }) => name).join(", ")}</title>
        <link rel="icon" href="data:," />
        <link rel="stylesheet" href="page.css" />
        <script type="module" src="refresh.js"></script>
      </head>
      <body>
        <header>
          <h1>sassd</h1>
          <p class="note">${stations[0] && planLine(stations[0])}</p>
          <nav><a href="status.json">JSON</a> <a href="metrics">Metrics</a> <a href="healthz">Health</a></nav>
        </header>
        <p id="offline" class="alert" role="alert" hidden>
          sassd does not answer. This is its last known state.
        </p>
        ${legend()}
        <main>${stations.map(stationCard)}</main>
      </body>
    </html>`.source;
}

function planLine({ plan }: StatusSnapshot): string {
  const lowHz = Math.min(...plan.centresHz) - plan.widthHz / 2;
  const highHz = Math.max(...plan.centresHz) + plan.widthHz / 2;
  const channels = `${plan.centresHz.length} × ${formatHz(plan.widthHz)}`;
  return `${channels} between ${formatHz(lowHz)} and ${formatHz(highHz)}, slots of ${plan.slotMs}\u00a0ms`;
}

function stationCard(station: StatusSnapshot): Html {
  const { name, radio, state, uptimeS, radioFault, suggestedPpm } = station;
  return html`<section aria-label="${name}">
    <header>
      <h2>${TITLES[name] ?? name}</h2>
      <p class="state" data-state="${state}">${STATES[state]}</p>
      <p class="note">${radio} radio, up ${duration(uptimeS)}</p>
      <dl>
        ${figures(station).map(
          ([label, value]) =>
            html`<div>
              <dt>${label}</dt>
              <dd>${value}</dd>
            </div>`,
        )}
      </dl>
    </header>
    ${radioFault !== undefined && html`<p class="alert">${radioFault}</p>`}
    ${suggestedPpm !== undefined && html`<p class="advice">The crystals are far apart, which is corrected for. This radio seems to need --ppm ${suggestedPpm}.</p>`}
    ${grid(station)}
    <div class="panels">${PANELS.map((panel) => panel(station))}</div>
  </section>`;
}

function figures({
  role,
  counters,
  lastDelivery,
}: StatusSnapshot): [label: string, value: string | number][] {
  const own: [string, string | number][] =
    role === "bs"
      ? [
          ["Sent", counters.sent],
          ["Busy", counters.busy],
          counters.silent > 0 ? ["Silent", counters.silent] : ["Limited", counters.limited],
          ["Payload", size(counters.payloadBytes)],
        ]
      : [
          ["Deliveries", counters.delivered],
          ["Messages", counters.messages],
          ["SNR", measure(lastDelivery?.snrDb, "dB")],
          ["Crystals", measure(lastDelivery?.ppm, "ppm")],
        ];
  return [
    ["Slots", counters.slots],
    ...own,
    ["Late", counters.late],
    ["Void", counters.void],
    ["Radio faults", counters.radioFaults],
  ];
}

function received({ role, files, messages }: StatusSnapshot): Html | false {
  if (role === "bs") return false;
  const lines = messages.toReversed().map((message) => html`<li>${message}</li>`);
  return html`<div>
    <h3>Received, newest first</h3>
    ${files.toReversed().map(fileLine)}
    ${
      lines.length > 0
        ? html`<ol class="messages">
            ${lines}
          </ol>`
        : html`<p class="note">No messages yet.</p>`
    }
  </div>`;
}

function fileLine({ name, state, fraction, sizeBytes, remainingS }: FileStatus): Html {
  const facts = [
    state === "receiving" ? percent(fraction) : state,
    sizeBytes !== undefined && size(sizeBytes),
    remainingS !== undefined && `${duration(remainingS)} left`,
  ];
  return html`<p class="file">
    <bdi>${name}</bdi> <span class="note">${facts.filter(Boolean).join(", ")}</span>
    <progress value="${fraction}"></progress>
  </p>`;
}

function notices(station: StatusSnapshot): Html {
  const lines = station.notices
    .toReversed()
    .map(({ time, text }) => html`<li><time datetime="${time}">${time.slice(11, 19)}Z</time> ${text}</li>`);
  return html`<div>
    <h3>Events</h3>
    ${
      lines.length > 0
        ? html`<ol>
            ${lines}
          </ol>`
        : html`<p class="note">Nothing to report.</p>`
    }
  </div>`;
}
