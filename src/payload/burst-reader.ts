import { type Beacon, unpackBurst } from "../protocol/beacon.js";
import { planFingerprint } from "../protocol/fingerprint.js";
import { BurstOrder } from "./burst-order.js";
import { Cipher } from "./cipher.js";
import type { ReceivingOptions, Surroundings } from "./options.js";
import { PAYLOAD_TYPE } from "./payload-type.js";
import { setRecent } from "./recent.js";
import { ReplayGuard } from "./replay-guard.js";
import { keyedStatePath } from "./run-start.js";
import { SIGNATURE_BYTES, Verifier } from "./signing.js";

export interface Burst {
  /** With the true payload type, if the burst was encrypted. */
  readonly beacon: Beacon;
  readonly payload: Uint8Array;
}

type Opened = Burst & { readonly runStartMs?: number };

const REMEMBERED_RUNS = 4;

/** Each is said once, since the reason alone does not name the fix. */
const ADVICE: Readonly<Record<string, string>> = {
  encrypted: "The broadcast is encrypted, and the secret key is missing. Give it with --secret-key.",
  unencrypted:
    "Ignoring a broadcast that is not encrypted. Give its base station --secret-key too, or leave it out here.",
  "wrong-secret-key":
    "A burst cannot be decrypted: the secret key is wrong, or the burst was changed. Use the base station's file for --secret-key.",
};

/** Lets through only new bursts of our network, and with a key only those that it signed or encrypted. */
export class BurstReader {
  private readonly verifier: Verifier | undefined;
  private readonly cipher: Cipher | undefined;
  private readonly guard: ReplayGuard | undefined;
  private readonly orderByRun = new Map<number, BurstOrder>();
  private readonly unsaidAdvice = new Map(Object.entries(ADVICE));

  constructor(
    private readonly networkId: number,
    private readonly options: ReceivingOptions & Surroundings = {},
  ) {
    const { verifyKey, secretKey, stateDir, plan } = options;
    this.verifier = verifyKey && new Verifier(verifyKey);
    this.cipher = secretKey && new Cipher(secretKey);
    const key = verifyKey ?? secretKey;
    if (key === undefined) return;
    const link = `${networkId} ${plan ? planFingerprint(plan) : ""}`;
    const statePath =
      stateDir === undefined ? undefined : keyedStatePath(stateDir, "newest-burst", key, link);
    this.guard = new ReplayGuard(statePath, options);
    if (statePath === undefined) return;
    const fix = `If its base station's clock was set back, stop this receiver and delete ${statePath}.`;
    this.unsaidAdvice.set("replayed", `Ignoring a burst that is no newer than one heard before. ${fix}`);
  }

  /** Whether it trusts only what a key vouches for, which a beacon without its body never is. */
  get isKeyed(): boolean {
    return this.guard !== undefined;
  }

  /** `misfit` may give a further reason to ignore a burst. It sees only authentic ones, which then leave no trace. */
  read(
    bytes: Uint8Array,
    misfit?: (beacon: Beacon) => string | undefined,
  ): Burst | { readonly ignored: string } {
    const opened = this.open(bytes);
    if (typeof opened === "string") return this.ignore(opened);
    const reason = misfit?.(opened.beacon) ?? (this.isNew(opened) ? undefined : "replayed");
    return reason === undefined ? { beacon: opened.beacon, payload: opened.payload } : this.ignore(reason);
  }

  /** Resolves when the newest burst is on the disk. */
  async close(): Promise<void> {
    await this.guard?.close();
  }

  private open(bytes: Uint8Array): Opened | string {
    const burst = unpackBurst(bytes);
    if (burst === undefined) return "unknown-format";
    const { beacon } = burst;
    if (beacon.networkId !== this.networkId) return "other-network";
    if (this.verifier && !beacon.signed) return "unsigned";
    const runStartMs = this.verifier?.runStartOf(bytes);
    if (this.verifier && runStartMs === undefined) return "bad-signature";
    const payloadBytes = burst.payload.length - (beacon.signed ? SIGNATURE_BYTES : 0);
    if (payloadBytes < 0) return "unknown-format";
    const payload = burst.payload.subarray(0, payloadBytes);

    const isEncrypted = beacon.payloadType === PAYLOAD_TYPE.encrypted;
    if (this.cipher === undefined) return isEncrypted ? "encrypted" : { beacon, payload, runStartMs };
    if (!isEncrypted) return "unencrypted";
    const plain = this.cipher.open(beacon, payload);
    if (plain === undefined) return "wrong-secret-key";
    return {
      ...plain,
      beacon: { ...beacon, payloadType: plain.payloadType },
      runStartMs: runStartMs ?? plain.runStartMs,
    };
  }

  private isNew({ beacon: { runId, burstCount }, runStartMs }: Opened): boolean {
    if (this.guard !== undefined) return this.guard.admit({ runId, burstCount, runStartMs: runStartMs! });
    // Old HackRF firmware sends its last buffer again and again after an underrun.
    const order = this.orderByRun.get(runId) ?? new BurstOrder();
    setRecent(this.orderByRun, runId, order, REMEMBERED_RUNS);
    return order.admit(burstCount);
  }

  private ignore(reason: string): { readonly ignored: string } {
    const message = this.unsaidAdvice.get(reason);
    if (message !== undefined) this.options.onEvent?.({ event: "warning", message });
    this.unsaidAdvice.delete(reason);
    return { ignored: reason };
  }
}
