// The payload of an encrypted burst:
//
//   6 bytes    when the run began, in milliseconds since 1970, big-endian
//   12 bytes   nonce, drawn at random for each burst
//   the rest   ChaCha20-Poly1305 of the true payload type (1 byte) and the true payload, and its tag of 16 bytes
//
// The beacon is the associated data. Each run has a key of its own, so nonces could collide only within a run.
import { createCipheriv, createDecipheriv, createHmac, type KeyObject, randomBytes } from "node:crypto";
import { type Beacon, packBurst } from "../protocol/beacon.js";
import { SassError } from "../runtime/errors.js";
import { bigEndian, ByteReader, joinBytes } from "./bytes.js";
import { SECRET_KEY_BYTES } from "./keys.js";
import type { Payload } from "./payload-type.js";
import { RUN_START_BYTES } from "./run-start.js";

const NONCE_BYTES = 12;
const TAG = { authTagLength: 16 };
export const CIPHER_BYTES = RUN_START_BYTES + NONCE_BYTES + 1 + TAG.authTagLength;

/** Quick without AES instructions, which most Raspberry Pis lack. */
const ALGORITHM = "chacha20-poly1305";
const DOMAIN = "sass-radio secret burst 1\0";

/** Encrypts and decrypts with a key that base stations and receivers share. */
export class Cipher {
  constructor(private readonly secretKey: KeyObject) {
    if (secretKey.symmetricKeySize === SECRET_KEY_BYTES) return;
    const need = `Encryption needs a secret key of ${SECRET_KEY_BYTES} bytes`;
    throw new SassError("usage", `${need}. Make one with: sassd keygen --secret`);
  }

  /** The payload that hides `content` behind this beacon. */
  seal(beacon: Beacon, runStartMs: number, { payloadType, payload }: Payload): Uint8Array {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(ALGORITHM, this.runKey(beacon, runStartMs), nonce, TAG);
    cipher.setAAD(packBurst(beacon, new Uint8Array(0)), { plaintextLength: 1 + payload.length });
    const hidden = [cipher.update(Uint8Array.of(payloadType)), cipher.update(payload), cipher.final()];
    return joinBytes([bigEndian(runStartMs, RUN_START_BYTES), nonce, ...hidden, cipher.getAuthTag()]);
  }

  /** Undefined unless the beacon and the payload are just as a holder of this key sent them. */
  open(beacon: Beacon, sealed: Uint8Array): (Payload & { runStartMs: number }) | undefined {
    if (sealed.length < CIPHER_BYTES) return undefined;
    const reader = new ByteReader(sealed);
    const runStartMs = reader.bigEndian(RUN_START_BYTES);
    const decipher = createDecipheriv(
      ALGORITHM,
      this.runKey(beacon, runStartMs),
      reader.take(NONCE_BYTES),
      TAG,
    );
    const hidden = reader.take(reader.remaining - TAG.authTagLength);
    decipher.setAAD(packBurst(beacon, new Uint8Array(0)), { plaintextLength: hidden.length });
    decipher.setAuthTag(reader.rest());
    const plain = decipher.update(hidden);
    try {
      decipher.final();
    } catch {
      return undefined;
    }
    return { runStartMs, payloadType: plain[0]!, payload: plain.subarray(1) };
  }

  private runKey({ runId }: Beacon, runStartMs: number): Buffer {
    const run = joinBytes([bigEndian(runId, 4), bigEndian(runStartMs, RUN_START_BYTES)]);
    return createHmac("sha256", this.secretKey).update(DOMAIN).update(run).digest();
  }
}
