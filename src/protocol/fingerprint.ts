import type { BandPlan } from "./band-plan.js";
import { logicalChannelCount } from "./sequence.js";

/*
 * A fingerprint is made of parts, so that a receiver can say what differs:
 *
 *   channel count - 1 (10 bits), downsized (1), slot length mod 61 (6), hash of the centres (12)
 *
 * The channel width is left out: ends that differ only in it still hear each other.
 */
export const FINGERPRINT_BITS = 29;
/** A prime, so that round slot lengths get different remainders. */
const SLOT_MODULUS = 61;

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
  const ours = partsOfPlan(plan);
  const theirs = partsOfFingerprint(theirFingerprint);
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
  return differences.join("; ");
}

function partsOfPlan({ centresHz, fit, slotMs }: BandPlan): Parts {
  return {
    channelCount: centresHz.length,
    downsized: logicalChannelCount(centresHz.length, fit) < centresHz.length,
    slotRemainder: slotMs % SLOT_MODULUS,
    centresHash: hashCentres(centresHz),
  };
}

function partsOfFingerprint(fingerprint: number): Parts {
  return {
    channelCount: (fingerprint >> 19) + 1,
    downsized: ((fingerprint >> 18) & 1) === 1,
    slotRemainder: (fingerprint >> 12) & 0x3f,
    centresHash: fingerprint & 0xfff,
  };
}

/** 32-bit FNV-1a of the centres in whole hertz, as decimal text joined by commas, folded to 12 bits. */
function hashCentres(centresHz: readonly number[]): number {
  let hash = 0x811c9dc5;
  for (const character of centresHz.map(Math.round).join(",")) {
    hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  }
  return (hash ^ (hash >>> 12) ^ (hash >>> 24)) & 0xfff;
}
