import type { StatusSnapshot } from "../snapshot.js";
import { measure, percent } from "./format.js";
import { type Html, html } from "./html.js";

const MOST_ROWS = 8;

/** The primary users that a base station has learnt of; on a large plan, those that it hits most. */
export function trafficTable({ channels }: StatusSnapshot): Html | false {
  const known = channels.flatMap(({ traffic }, channel) => (traffic ? [{ ...traffic, channel }] : []));
  if (known.length === 0) return false;
  const time = (ms: number | undefined): string =>
    ms !== undefined && ms >= 1e3 ? measure(ms / 1e3, "s") : measure(ms, "ms");
  const rows = known
    .toSorted((one, other) => other.hitShare - one.hitShare)
    .slice(0, MOST_ROWS)
    .toSorted((one, other) => one.channel - other.channel)
    .map(({ channel, busyShare, busyMs, idleMs, hitShare }) => {
      const cells = [channel, percent(busyShare), time(busyMs), time(idleMs), measure(100 * hitShare, "%")];
      return html`<tr>
        ${cells.map((cell) => html`<td>${cell}</td>`)}
      </tr>`;
    });
  return html`<div>
    <h3>Primary users</h3>
    <table>
      <tr>
        ${["Ch.", "Busy", "On for", "Off for", "Hit"].map((title) => html`<th>${title}</th>`)}
      </tr>
      ${rows}
    </table>
    <p class="note">Hit is the estimated share of their transmissions that our bursts overlap.</p>
  </div>`;
}
