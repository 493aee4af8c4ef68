import type { Delivery } from "../../station/events.js";
import type { StatusSnapshot } from "../snapshot.js";
import { axis } from "./charts.js";
import { measure } from "./format.js";
import { type Html, html } from "./html.js";

const LEAST_RANGE_DB = 30;
/** The corners of 256-QAM lie at 1.15, with a mean power of 1. */
const CONSTELLATION_REACH = 1.5;

/** The passband in the latest sensing window, over the plan's channels. */
export function spectrumChart({ spectrum, plan }: StatusSnapshot): Html | false {
  if (spectrum === undefined) return false;
  const { lowHz, highHz, levelsDb } = spectrum;
  const finiteDb = levelsDb.filter(Number.isFinite);
  if (finiteDb.length === 0) return false;
  const bottomDb = 10 * Math.floor(Math.min(...finiteDb) / 10);
  const topDb = Math.max(10 * Math.ceil(Math.max(...finiteDb) / 10), bottomDb + LEAST_RANGE_DB);
  const points = levelsDb.map((levelDb, bin) => {
    const down = (topDb - Math.max(levelDb, bottomDb)) / (topDb - bottomDb);
    return `${((100 * (bin + 0.5)) / levelsDb.length).toFixed(1)},${(100 * down).toFixed(1)}`;
  });
  const edgesHz = plan.centresHz.flatMap((hz) => [hz - plan.widthHz / 2, hz + plan.widthHz / 2]);
  const rules = [...new Set(edgesHz)]
    .filter((hz) => hz >= lowHz && hz <= highHz)
    .map((hz) => `M${((100 * (hz - lowHz)) / (highHz - lowHz)).toFixed(1)} 0v100`);
  const megahertz = (hz: number): string => (hz / 1e6).toFixed(2);
  return html`<div>
    <h3>Spectrum while sensing</h3>
    <div class="plot">
      ${axis(`${topDb}`, "dBFS", `${bottomDb}`)}<svg
        class="spectrum"
        viewBox="0 -4 100 108"
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        <path class="rule" d="${rules.join("")}M0 100h100" />
        <polyline points="${points.join(" ")}" />
      </svg>
    </div>
    <p class="note">${megahertz(lowHz)} to ${megahertz(highHz)} MHz. Rules mark the channels' edges.</p>
  </div>`;
}

/** What the air did to the latest burst, so that a user can see why a link is poor. */
export function linkPanel({ lastDelivery }: StatusSnapshot): Html | false {
  if (lastDelivery === undefined) return false;
  const { mode, marginDb, delaySpreadUs, fadingHz, bodyLost, readableMode } = lastDelivery;
  const advice = readableMode === undefined ? "" : ` It could have read ${readableMode}.`;
  return html`<div>
    <h3>The latest burst</h3>
    <div class="link">
      ${constellation(lastDelivery)}
      <ul>
        <li>Mode: ${mode}</li>
        <li>Margin: ${measure(marginDb, "dB")}</li>
        <li>Delay spread: ${measure(delaySpreadUs, "µs")}</li>
        <li>Fading rate: ${measure(fadingHz, "Hz")}</li>
      </ul>
    </div>
    ${bodyLost === true && html`<p class="note">This receiver read only the beacon.${advice}</p>`}
  </div>`;
}

function constellation({ constellation: values }: Delivery): Html | false {
  if (values === undefined) return false;
  const scaled = values.map((value) => ((50 * value) / CONSTELLATION_REACH).toFixed(1));
  const dots = scaled.map((value, index) => (index % 2 === 0 ? `M${value} ` : `${value}h0`));
  return html`<svg class="constellation" viewBox="-50 -50 100 100" role="img" aria-label="The constellation">
    <path class="rule" d="M-50 0h100M0-50v100" />
    <path class="symbols" d="${dots.join("")}" />
  </svg>`;
}
