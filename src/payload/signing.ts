// A signed burst ends in a trailer:
//
//   6 bytes    when the run began, in milliseconds since 1970, big-endian
//   64 bytes   Ed25519 over DOMAIN, the beacon, the payload and those 6 bytes
import { type KeyObject, sign, verify } from "node:crypto";
import { unpackBurst } from "../protocol/beacon.js";
import { SassError } from "../runtime/errors.js";
import { bigEndian, ByteReader, joinBytes } from "./bytes.js";
import { RUN_START_BYTES, RunStart } from "./run-start.js";

const ED25519_BYTES = 64;
export const SIGNATURE_BYTES = RUN_START_BYTES + ED25519_BYTES;

/** Keeps a signature made for a burst from meaning anything elsewhere, and the other way round. */
const DOMAIN = new TextEncoder().encode("sass-radio signed burst 1\0");

function requireEd25519(key: KeyObject, type: "private" | "public"): void {
  if (key.type === type && key.asymmetricKeyType === "ed25519") return;
  throw new SassError(
    "usage",
    `Signed broadcasts need an Ed25519 ${type} key. Make a pair with: sassd keygen`,
  );
}

/** Signs the bursts of one run. */
export class Signer {
  constructor(
    private readonly privateKey: KeyObject,
    private readonly runStart: RunStart | number = new RunStart(),
  ) {
    requireEd25519(privateKey, "private");
  }

  /** The burst with its trailer. The beacon must already say that it is signed. */
  sign(burstBytes: Uint8Array): Uint8Array {
    const beacon = unpackBurst(burstBytes)?.beacon;
    if (!beacon?.signed) throw new RangeError("Only a burst whose beacon says `signed` can be signed.");
    const runStartMs =
      typeof this.runStart === "number" ? this.runStart : this.runStart.at(beacon.burstCount);
    const signed = joinBytes([DOMAIN, burstBytes, bigEndian(runStartMs, RUN_START_BYTES)]);
    return joinBytes([signed.subarray(DOMAIN.length), sign(null, signed, this.privateKey)]);
  }
}

export class Verifier {
  constructor(private readonly publicKey: KeyObject) {
    requireEd25519(publicKey, "public");
  }

  /** The run start of a whole burst, trailer included; undefined unless this key signed it. */
  runStartOf(burstBytes: Uint8Array): number | undefined {
    if (burstBytes.length < SIGNATURE_BYTES) return undefined;
    const covered = burstBytes.subarray(0, -ED25519_BYTES);
    const signature = burstBytes.subarray(-ED25519_BYTES);
    if (!verify(null, joinBytes([DOMAIN, covered]), this.publicKey, signature)) return undefined;
    return new ByteReader(covered.subarray(-RUN_START_BYTES)).bigEndian(RUN_START_BYTES);
  }
}
