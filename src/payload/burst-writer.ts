import { randomInt } from "node:crypto";
import type { SendingOptions } from "./options.js";
import { SIGNATURE_BYTES, Signer } from "./signing.js";
import type { BandPlan } from "../protocol/band-plan.js";
import { BEACON_BYTES, packBurst, RUN_ID_BITS } from "../protocol/beacon.js";
import { planFingerprint } from "../protocol/fingerprint.js";

/** What a burst holds besides its payload. */
export function overheadBytes({ signingKey }: SendingOptions): number {
  return BEACON_BYTES + (signingKey === undefined ? 0 : SIGNATURE_BYTES);
}

/** Puts the beacon before a payload, and the signature after it, for one run of a base station. */
export class BurstWriter {
  private readonly runId = randomInt(2 ** RUN_ID_BITS);
  private readonly planFingerprint: number;
  private readonly signer: Signer | undefined;
  private burstCount = 0;

  constructor(
    plan: BandPlan,
    private readonly networkId: number,
    { signingKey }: SendingOptions = {},
  ) {
    this.planFingerprint = planFingerprint(plan);
    this.signer = signingKey && new Signer(signingKey);
  }

  write(logicalChannel: number, content: { payloadType: number; payload: Uint8Array }): Uint8Array {
    const beacon = {
      networkId: this.networkId,
      planFingerprint: this.planFingerprint,
      logicalChannel,
      runId: this.runId,
      burstCount: this.burstCount,
      payloadType: content.payloadType,
      signed: this.signer !== undefined,
    };
    const bytes = packBurst(beacon, content.payload);
    return this.signer?.sign(bytes) ?? bytes;
  }

  /** Call once the last burst written may have reached the air: no two bursts there share a count. */
  advance(): void {
    this.burstCount = (this.burstCount + 1) >>> 0;
  }
}
