import { burstsOf, receptionFinder } from "../alignment/by-bursts.js";
import type { Link, Testbed } from "../alignment/testbed.js";
import type { Run } from "../logs/run.js";
import type { Slot } from "../logs/slots.js";
import { Cursor } from "../logs/spool.js";
import { type Estimate, shareOf } from "./estimate.js";
import { Surroundings } from "./sensing.js";

/** Why a receiver did not get a burst. The first that applies counts. */
export const LOSS_CAUSES = {
  senderFault: "cut or holed at the sender",
  tooWeakForMode: "too weak for its mode",
  notLogged: "receiver's slot not logged",
  receiverFault: "receiver late or faulty",
  otherChannel: "locked, but on another channel",
  primaryUser: "primary user",
  searching: "still searching",
  notDecoded: "not decoded",
} as const;
type Cause = keyof typeof LOSS_CAUSES;

export interface Losses {
  /** Bursts that its base stations sent while it ran. */
  readonly burstsOffered: number;
  readonly burstsLost: number;
  readonly lossRate: Estimate;
  readonly lossByCause: Readonly<Record<Cause, number>>;
  readonly channels: readonly { readonly channel: number; offered: number; lost: number }[];
}

export function measureLosses(receiver: Run, testbed: Testbed): Losses {
  const lossByCause = Object.fromEntries(Object.keys(LOSS_CAUSES).map((cause) => [cause, 0])) as Record<
    Cause,
    number
  >;
  const channels: Losses["channels"][number][] = [];
  let [burstsOffered, burstsLost] = [0, 0];
  for (const link of testbed.linksOf(receiver)) {
    const causeOf = causeFinder(link, new Surroundings(testbed.exposuresOf(link.baseStation)));
    for (const burst of burstsOf(link.baseStation)) {
      const cause = causeOf(burst);
      if (cause === "not offered" || Number.isNaN(burst.channel)) continue;
      const tally = (channels[burst.channel] ??= { channel: burst.channel, offered: 0, lost: 0 });
      burstsOffered++;
      tally.offered++;
      if (cause === "delivered") continue;
      burstsLost++;
      tally.lost++;
      lossByCause[cause]++;
    }
  }
  const lossRate = shareOf(burstsLost, burstsOffered);
  return { burstsOffered, burstsLost, lossRate, lossByCause, channels: channels.filter(Boolean) };
}

/** Gives a function that tells each burst's fate, asked for in order. */
function causeFinder(
  { baseStation, receiver, map, by }: Link,
  surroundings: Surroundings,
): (burst: Slot) => Cause | "delivered" | "not offered" {
  const receptionOf = receptionFinder(baseStation, receiver);
  const slots = new Cursor(receiver.slots);
  const { slotMs, firstMs, endMs } = receiver;
  return (burst) => {
    const reception = receptionOf(burst);
    if (reception !== undefined && !reception.isBodyLost) return "delivered";
    const atMs = map.at(burst.burstStartMs || burst.startMs + slotMs / 2);
    if (reception === undefined && (atMs < firstMs || atMs >= endMs)) return "not offered";
    slots.passWhile(({ startMs }) => startMs <= atMs);
    const slot = slots.previous;
    const isThere = slot?.channel === burst.channel || Number.isNaN(slot?.channel);
    // The logs of the first release do not name their bursts.
    if (by !== "bursts" && isThere && slot!.outcome === "delivered") return "delivered";
    if (burst.outcome === "void") return "senderFault";
    if (reception !== undefined) return "tooWeakForMode";
    if (slot === undefined || ((slots.current?.slot ?? 0) > slot.slot + 1 && atMs > slot.startMs + slotMs))
      return "notLogged";
    if (slot.outcome === "late" || slot.outcome === "void") return "receiverFault";
    if (!isThere) return slot.isLocked ? "otherChannel" : "searching";
    const isKnown =
      burst.burstEndMs > burst.burstStartMs && surroundings.moveTo(burst.burstStartMs, burst.burstEndMs);
    if (isKnown ? surroundings.presence(burst.channel) !== "none" : slot.outcome === "busy")
      return "primaryUser";
    return slot.isLocked ? "notDecoded" : "searching";
  };
}
