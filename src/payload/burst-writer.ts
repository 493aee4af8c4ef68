import { randomInt } from "node:crypto";
import type { BandPlan } from "../protocol/band-plan.js";
import { BEACON_BYTES, packBurst, RUN_ID_BITS } from "../protocol/beacon.js";
import { planFingerprint } from "../protocol/fingerprint.js";
import { Cipher, CIPHER_BYTES } from "./cipher.js";
import type { SendingOptions, Surroundings } from "./options.js";
import { type Payload, PAYLOAD_TYPE } from "./payload-type.js";
import { keyedStatePath, RunStart } from "./run-start.js";
import { SIGNATURE_BYTES, Signer } from "./signing.js";

/** What a burst holds besides its payload. */
export function overheadBytes({ signingKey, secretKey }: SendingOptions): number {
  return BEACON_BYTES + (signingKey ? SIGNATURE_BYTES : 0) + (secretKey ? CIPHER_BYTES : 0);
}

/** Puts the beacon before a payload, encrypts it and signs it, for one run of a base station. */
export class BurstWriter {
  private readonly runId = randomInt(2 ** RUN_ID_BITS);
  private readonly planFingerprint: number;
  private readonly runStart: RunStart;
  private readonly cipher: Cipher | undefined;
  private readonly signer: Signer | undefined;
  private burstCount = 0;

  constructor(
    plan: BandPlan,
    private readonly networkId: number,
    { signingKey, secretKey, stateDir, onEvent }: SendingOptions & Surroundings = {},
  ) {
    this.planFingerprint = planFingerprint(plan);
    const key = signingKey ?? secretKey;
    const link = `${networkId} ${this.planFingerprint}`;
    this.runStart = new RunStart(
      key && stateDir ? keyedStatePath(stateDir, "run-start", key, link) : undefined,
      onEvent,
    );
    this.cipher = secretKey && new Cipher(secretKey);
    this.signer = signingKey && new Signer(signingKey, this.runStart);
  }

  write(logicalChannel: number, content: Payload): Uint8Array {
    const beacon = {
      networkId: this.networkId,
      planFingerprint: this.planFingerprint,
      logicalChannel,
      runId: this.runId,
      burstCount: this.burstCount,
      payloadType: this.cipher ? PAYLOAD_TYPE.encrypted : content.payloadType,
      signed: this.signer !== undefined,
    };
    const payload = this.cipher?.seal(beacon, this.runStart.at(this.burstCount), content) ?? content.payload;
    const bytes = packBurst(beacon, payload);
    return this.signer?.sign(bytes) ?? bytes;
  }

  /** Call once the last burst written may have reached the air: no two bursts there share a count. */
  advance(): void {
    this.burstCount = (this.burstCount + 1) >>> 0;
  }
}
