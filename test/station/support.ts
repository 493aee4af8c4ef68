import { onTestFinished } from "vitest";
import { Link } from "../../bench/support/link.js";

/** The lowest rates that the radios have, which cost the least to simulate. */
export const SLOW_HACKRF = { sampleRateHz: 2e6 };
export const SLOW_DONGLE = { sampleRateHz: 1.024e6 };
/** For tests that count on a burst in every slot, which a false alarm would spoil. */
export const NEVER_WRONGLY_BUSY = { falseAlarmRate: 1e-9 };

/** A link that is closed when the running test ends. */
export function newLink(options) {
  const link = new Link(options);
  onTestFinished(() => link.close());
  return link;
}

/** Queues one numbered line for each slot that passes. */
export function numberedLines(baseStation) {
  const queued = [];
  const onEvent = ({ event }) => {
    if (event !== "slot") return;
    queued.push(`line ${queued.length}`);
    baseStation()
      .station.sendLine(queued.at(-1))
      .catch(() => {});
  };
  return { queued, onEvent };
}

export function outcomes(station, fromMs = 0) {
  return station.of("slot").flatMap(({ outcome, atMs }) => (atMs >= fromMs ? [outcome] : []));
}
