import { TimingLink } from "../../bench/support/timing-link.js";

export const newLink = (options) => new TimingLink(options);

export const upTo = (count) => [...Array(count).keys()];
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Every whole-slot shift at each of 20 offsets within the slot. */
export const everyShift = (frameSlots) => upTo(frameSlots * 20).map((step) => step / 20);

/** A link that has been locked for a while, with no events so far. */
export function lockedLink(options = {}, forMs = 10_000) {
  const link = newLink(options);
  if (link.slotsToLock() === Infinity) throw new Error("No lock");
  link.runFor(forMs + link.random() * link.frameMs);
  link.events.length = 0;
  return link;
}
