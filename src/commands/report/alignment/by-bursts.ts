import type { Run } from "../logs/run.js";
import type { Slot } from "../logs/slots.js";
import { Cursor } from "../logs/spool.js";
import { type Alignment, ClockMap } from "./clock-map.js";

export function* burstsOf(run: Run): Iterable<Slot> {
  for (const slot of run.slots) if (slot.hasBurst) yield slot;
}

/** Gives a function that finds the receiver's row for each of the base station's bursts, asked for in order. */
export function receptionFinder(baseStation: Run, receiver: Run): (burst: Slot) => Slot | undefined {
  const orderOf = (slot: Slot): number =>
    (baseStation.runIds.get(slot.runId) ?? NaN) * 2 ** 32 + slot.burstCount;
  const heard = new Cursor(receiver.slots);
  return (burst) => {
    const order = orderOf(burst);
    if (Number.isNaN(order)) return undefined;
    while (heard.current !== undefined && !(orderOf(heard.current) >= order)) heard.pass();
    return heard.current !== undefined && orderOf(heard.current) === order ? heard.current : undefined;
  };
}

/** From the base station's clock to the receiver's, if they have a burst in common. */
export function alignByBursts(baseStation: Run, receiver: Run): Alignment | undefined {
  if (![...receiver.runIds.keys()].some((runId) => baseStation.runIds.has(runId))) return undefined;
  const map = new ClockMap();
  const receptionOf = receptionFinder(baseStation, receiver);
  for (const burst of burstsOf(baseStation)) {
    const reception = receptionOf(burst);
    if (reception !== undefined) map.add(burst.burstStartMs, reception.burstStartMs - burst.burstStartMs);
  }
  return map.isEmpty ? undefined : { map, by: "bursts" };
}
