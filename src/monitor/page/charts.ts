import { RATE_WINDOW_SLOTS, ratesOver } from "../rates.js";
import type { StatusSnapshot } from "../snapshot.js";
import { percent } from "./format.js";
import { type Html, html } from "./html.js";

const SLOTS_A_POINT = 4;

/** The delivery rate against the best that the primary users allow. */
export function rateChart({ role, recentSlots, deliveryRate, freeRate }: StatusSnapshot): Html {
  const points = { deliveryRate: [] as string[], freeRate: [] as string[] };
  const first = Math.min(
    recentSlots.length > 2 * RATE_WINDOW_SLOTS ? RATE_WINDOW_SLOTS : 1,
    recentSlots.length,
  );
  for (let end = recentSlots.length; end >= Math.max(first, 1); end -= SLOTS_A_POINT) {
    const rates = ratesOver(recentSlots.slice(Math.max(end - RATE_WINDOW_SLOTS, 0), end));
    const across = (100 * (end - first)) / Math.max(recentSlots.length - first, 1);
    for (const line of ["deliveryRate", "freeRate"] as const) {
      const rate = rates[line];
      if (rate !== undefined) points[line].push(`${across.toFixed(1)},${(100 - 100 * rate).toFixed(1)}`);
    }
  }
  return html`<div>
    <h3>${role === "bs" ? "Sending" : "Delivery"} rate against 1 − PU</h3>
    <div class="plot">
      ${axis("100", "50", "0 %")}<svg viewBox="0 -4 100 108" preserveAspectRatio="none" aria-hidden="true">
        <path class="rule" d="M0 0h100M0 50h100M0 100h100" />
        <polyline class="rate" points="${points.deliveryRate.join(" ")}" />
        <polyline class="free" points="${points.freeRate.join(" ")}" />
      </svg>
    </div>
    <p class="note">
      <span class="key rate">rate: ${percent(deliveryRate)}</span>
      <span class="key free">1 − PU: ${percent(freeRate)}</span><br />
      Each over the last ${RATE_WINDOW_SLOTS} slots.
    </p>
  </div>`;
}

/** A row for each slot of the search, a column for each phase; the bolder, the likelier. */
export function weightChart({ weights, weightHistory, searchSlots }: StatusSnapshot): Html | false {
  const columnCount = weightHistory.at(-1)?.length;
  if (weights === undefined || columnCount === undefined) return false;
  const cells = weightHistory.map((row, rowIndex) =>
    row.map((weight, column) => {
      const shade = Math.sqrt(weight);
      return (
        shade >= 0.05 &&
        html`<rect x="${column}" y="${rowIndex}" width="0.9" height="0.9" opacity="${shade}" />`
      );
    }),
  );
  const highest = Math.max(...weights);
  return html`<div>
    <h3>Weights of the ${weights.length} phases</h3>
    <div class="plot">
      ${axis("slots", "↓", searchSlots === undefined ? "now" : "lock")}<svg
        class="weights"
        viewBox="0 0 ${columnCount} ${weightHistory.length}"
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        ${cells}
      </svg>
    </div>
    <p class="note">
      <span class="lead">Phase ${weights.indexOf(highest)} holds ${percent(highest)}.</span><br />
      Phases run across; bolder is likelier.
    </p>
  </div>`;
}

/** From top to bottom. The charts stretch to any width, which text in them would not bear. */
export function axis(...labels: string[]): Html {
  return html`<div class="axis" aria-hidden="true">
    ${labels.map((label) => html`<span>${label}</span>`)}
  </div>`;
}
