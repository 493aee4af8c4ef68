// A signed burst ends in a trailer:
//
//   6 bytes    when the run began, in milliseconds since 1970, big-endian
//   64 bytes   Ed25519 over DOMAIN, the beacon, the payload and those 6 bytes
import { type KeyObject, sign, verify } from "node:crypto";
import { type Beacon, unpackBurst } from "../protocol/beacon.js";
import { SassError } from "../runtime/errors.js";
import { bigEndian, ByteReader, joinBytes } from "./bytes.js";

const RUN_START_BYTES = 6;
const ED25519_BYTES = 64;
export const SIGNATURE_BYTES = RUN_START_BYTES + ED25519_BYTES;

/** Keeps a signature made for a burst from meaning anything elsewhere, and the other way round. */
const DOMAIN = new TextEncoder().encode("sass-radio signed burst 1\0");
const CLOCK_STEP_MS = 1000;

export type Verdict = "ok" | "unsigned" | "bad-signature" | "replayed";

/** Two runs in one process can begin within a millisecond, and the second must still come later. */
let latestRunStartMs = 0;

function requireEd25519(key: KeyObject, type: "private" | "public"): void {
  if (key.type === type && key.asymmetricKeyType === "ed25519") return;
  throw new SassError(
    "usage",
    `Signed broadcasts need an Ed25519 ${type} key. Make a pair with: sassd keygen`,
  );
}

/** Signs the bursts of one run. */
export class Signer {
  private readonly fixedStart: boolean;
  private readonly createdMs = performance.now();
  private runStartMs: number;
  private lastBurstCount = -1;

  /** Without `runStartMs` the wall clock says when the run began. */
  constructor(
    private readonly privateKey: KeyObject,
    runStartMs?: number,
  ) {
    requireEd25519(privateKey, "private");
    this.fixedStart = runStartMs !== undefined;
    this.runStartMs = runStartMs ?? Math.max(Date.now(), latestRunStartMs + 1);
  }

  /** The burst with its trailer. The beacon must already say that it is signed. */
  sign(burstBytes: Uint8Array): Uint8Array {
    const beacon = unpackBurst(burstBytes)?.beacon;
    if (!beacon?.signed) throw new RangeError("Only a burst whose beacon says `signed` can be signed.");
    // A count that wraps, or is used again after a failed burst, must not look like a replay.
    if (beacon.burstCount <= this.lastBurstCount) this.runStartMs++;
    this.lastBurstCount = beacon.burstCount;
    if (!this.fixedStart) this.followWallClock();

    const covered = joinBytes([burstBytes, bigEndian(this.runStartMs, RUN_START_BYTES)]);
    return joinBytes([covered, sign(null, joinBytes([DOMAIN, covered]), this.privateKey)]);
  }

  /** A computer without a battery clock boots in the past. Once its clock is set, receivers accept it again. */
  private followWallClock(): void {
    const startMs = Math.floor(Date.now() - (performance.now() - this.createdMs));
    if (startMs > this.runStartMs + CLOCK_STEP_MS) this.runStartMs = startMs;
    latestRunStartMs = Math.max(latestRunStartMs, this.runStartMs);
  }
}

/** Accepts only bursts signed with one key, each later than the last. Its whole state is two numbers. */
export class Verifier {
  private runStartMs = -1;
  private burstCount = -1;

  constructor(private readonly publicKey: KeyObject) {
    requireEd25519(publicKey, "public");
  }

  /**
   * `burstBytes` is the whole burst, trailer included, and `beacon` was unpacked from it. `misfit` may refuse
   * an authentic burst, which then leaves no trace: a burst's mirror image must not make it a replay.
   */
  check<Reason extends string = never>(
    burstBytes: Uint8Array,
    beacon: Pick<Beacon, "signed" | "burstCount">,
    misfit?: () => Reason | undefined,
  ): Verdict | Reason {
    if (!beacon.signed) return "unsigned";
    if (burstBytes.length < SIGNATURE_BYTES) return "bad-signature";
    const covered = burstBytes.subarray(0, -ED25519_BYTES);
    const signature = burstBytes.subarray(-ED25519_BYTES);
    if (!verify(null, joinBytes([DOMAIN, covered]), this.publicKey, signature)) return "bad-signature";
    const reason = misfit?.();
    if (reason !== undefined) return reason;

    const runStartMs = new ByteReader(covered.subarray(-RUN_START_BYTES)).bigEndian(RUN_START_BYTES);
    const laterInThisRun = runStartMs === this.runStartMs && beacon.burstCount > this.burstCount;
    if (runStartMs <= this.runStartMs && !laterInThisRun) return "replayed";
    this.runStartMs = runStartMs;
    this.burstCount = beacon.burstCount;
    return "ok";
  }
}
