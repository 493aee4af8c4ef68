import type { BandPlan } from "./band-plan.js";
import { logicalChannelCount } from "./sequence.js";
import { slotLayout } from "./slot-layout.js";

/*
 * A fingerprint is made of parts, so that a receiver can say what differs:
 *
 *   channel count - 1 (10 bits), downsized (1), slot length mod 61 (6), hash of the centres (12)
 *
 * A plan whose bursts do not start where they usually do has 61 for the remainder, which no other plan has.
 * Its hash is of the centres and then the slot length, plus the burst's start in ms, modulo 4096.
 *
 * The channel width is left out: ends that differ only in it still hear each other.
 */
export const FINGERPRINT_BITS = 29;
/** A prime, so that round slot lengths get different remainders. */
const SLOT_MODULUS = 61;
const OWN_START = SLOT_MODULUS;
const HASH_MODULUS = 4096;

interface Parts {
  readonly channelCount: number;
  readonly downsized: boolean;
  readonly slotRemainder: number;
  readonly centresHash: number;
}

export function planFingerprint(plan: BandPlan): number {
  const { channelCount, downsized, slotRemainder, centresHash } = partsOfPlan(plan);
  return ((channelCount - 1) << 19) | (Number(downsized) << 18) | (slotRemainder << 12) | centresHash;
}

/** How a base station's plan differs from ours, as a clause for a warning. Empty if it does not. */
export function describeMismatch(plan: BandPlan, theirFingerprint: number): string {
  const theirs = partsOfFingerprint(theirFingerprint);
  if (theirs.slotRemainder === OWN_START) return describeOwnStart(plan, theirFingerprint);
  const ours = partsOfPlan({ ...plan, burstStartMs: undefined });
  const differences: string[] = [];
  if (theirs.channelCount !== ours.channelCount) {
    differences.push(`its channel count is ${theirs.channelCount} and ours is ${ours.channelCount}`);
  } else {
    if (theirs.centresHash !== ours.centresHash) {
      differences.push("its channel frequencies, or their order, differ from ours");
    }
    if (theirs.downsized !== ours.downsized) {
      differences.push(`its fit is ${theirs.downsized ? "downsize" : "pad"} and ours is ${plan.fit}`);
    }
  }
  if (theirs.slotRemainder !== ours.slotRemainder) {
    differences.push(`its slot length is not our ${plan.slotMs} ms`);
  }
  if (hasOwnStart(plan)) differences.push(`it sets no --burst-start and ours is ${plan.burstStartMs} ms`);
  return differences.join("; ");
}

/** The hash gives their start away, if nothing else differs. */
function describeOwnStart(plan: BandPlan, theirFingerprint: number): string {
  if (theirFingerprint === planFingerprint(plan)) return "";
  const oursMs = slotLayout(plan).burstStartMs;
  for (let burstStartMs = 0; burstStartMs < plan.slotMs; burstStartMs++) {
    if (planFingerprint({ ...plan, burstStartMs }) !== theirFingerprint) continue;
    return `its --burst-start is ${burstStartMs} ms and ours is ${oursMs} ms`;
  }
  return "it sets --burst-start, and its channels, fit or slot length differ from ours";
}

function hasOwnStart({ slotMs, burstStartMs }: BandPlan): boolean {
  return burstStartMs !== undefined && burstStartMs !== Math.round(slotLayout(slotMs).burstStartMs);
}

function partsOfPlan(plan: BandPlan): Parts {
  const { centresHz, fit, slotMs, burstStartMs } = plan;
  const parts = {
    channelCount: centresHz.length,
    downsized: logicalChannelCount(centresHz.length, fit) < centresHz.length,
  };
  if (!hasOwnStart(plan))
    return { ...parts, slotRemainder: slotMs % SLOT_MODULUS, centresHash: hashOf(centresHz) };
  const centresHash = (hashOf([...centresHz, slotMs]) + burstStartMs!) % HASH_MODULUS;
  return { ...parts, slotRemainder: OWN_START, centresHash };
}

function partsOfFingerprint(fingerprint: number): Parts {
  return {
    channelCount: (fingerprint >> 19) + 1,
    downsized: ((fingerprint >> 18) & 1) === 1,
    slotRemainder: (fingerprint >> 12) & 0x3f,
    centresHash: fingerprint & 0xfff,
  };
}

/** 32-bit FNV-1a of whole numbers, as decimal text joined by commas, folded to 12 bits. */
function hashOf(numbers: readonly number[]): number {
  let hash = 0x811c9dc5;
  for (const character of numbers.map(Math.round).join(",")) {
    hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  }
  return (hash ^ (hash >>> 12) ^ (hash >>> 24)) & 0xfff;
}
