import type { ReceivingOptions } from "./options.js";
import { SIGNATURE_BYTES, Verifier } from "./signing.js";
import { type Beacon, unpackBurst } from "../protocol/beacon.js";

export interface Burst {
  readonly beacon: Beacon;
  readonly payload: Uint8Array;
}

/** Further behind than this, a count is taken for a jump, so that one wild count cannot shut out a run. */
const REPEAT_HORIZON = 1024;

/** Lets through only new bursts of our network, and with a key only those that it signed. */
export class BurstReader {
  private readonly verifier: Verifier | undefined;
  private last: Beacon | undefined;

  constructor(
    private readonly networkId: number,
    { verifyKey }: ReceivingOptions = {},
  ) {
    this.verifier = verifyKey && new Verifier(verifyKey);
  }

  /** `misfit` may give a further reason to ignore a burst; it sees only those that are authentic. */
  read(
    bytes: Uint8Array,
    misfit?: (beacon: Beacon) => string | undefined,
  ): Burst | { readonly ignored: string } {
    const burst = unpackBurst(bytes);
    if (burst === undefined) return { ignored: "unknown-format" };
    const { beacon, payload } = burst;
    if (beacon.networkId !== this.networkId) return { ignored: "other-network" };
    const objection = (): string | undefined => misfit?.(beacon);
    const verdict = this.verifier?.check(bytes, beacon, objection) ?? objection() ?? "ok";
    if (verdict !== "ok") return { ignored: verdict };

    const payloadBytes = payload.length - (beacon.signed ? SIGNATURE_BYTES : 0);
    if (payloadBytes < 0) return { ignored: "unknown-format" };
    // Old HackRF firmware sends its last buffer again and again after an underrun.
    const last = this.last;
    if (last?.runId === beacon.runId && (last.burstCount - beacon.burstCount) >>> 0 < REPEAT_HORIZON) {
      return { ignored: "replayed" };
    }
    this.last = beacon;
    return { beacon, payload: payload.subarray(0, payloadBytes) };
  }
}
