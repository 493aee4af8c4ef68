import { canonicalName, quoted, refuse } from "../options/mistakes.js";
import { parseDurationMs } from "../options/quantities.js";
import { path, type SettingGroup, type ValuesOf } from "../options/setting.js";
import { between, orOff, readExistingFile } from "../options/values.js";
import { DEFAULT_ERASURE_CODING, type ErasureCoding, MAX_WINDOW_BUNDLES } from "./coding/coded-format.js";
import { readPrivateKey, readPublicKey, readSecretKey } from "./keys.js";
import type { ReceivingOptions, SendingOptions } from "./options.js";

const DEFAULT_CODE = `${DEFAULT_ERASURE_CODING.dataBursts}+${DEFAULT_ERASURE_CODING.parityBursts}`;

function readErasureCoding(text: string): ErasureCoding {
  // A bare flag arrives as `true`.
  if (["true", "on", "yes"].includes(canonicalName(text))) return DEFAULT_ERASURE_CODING;
  const counts = /^\s*(\d+)\s*\+\s*(\d+)\s*$/.exec(text);
  const coding = { dataBursts: Number(counts?.[1]), parityBursts: Number(counts?.[2]) };
  if (Object.values(coding).every((count) => count >= 1 && count <= MAX_WINDOW_BUNDLES)) return coding;
  return refuse(
    `${quoted(text)} is not a code. Write DATA+PARITY, each 1 to ${MAX_WINDOW_BUNDLES}, like ${DEFAULT_CODE}.`,
  );
}

function readRepeat(text: string, folder: string): number {
  return text.trim() === "0" ? 0 : (orOff(between(parseDurationMs, "0s", "24h"))(text, folder) ?? 0);
}

const SECRET_KEY = path("the shared key that encrypts the broadcast, from keygen --secret", readExistingFile);

/** Also those of `encode`. */
export const SENDING_KEY_SETTINGS = {
  "sign-key": path("sign each burst with this private key", readExistingFile),
  "secret-key": SECRET_KEY,
} as const satisfies SettingGroup;

export const SENDING_SETTINGS = {
  "erasure-coding": {
    value: "[DATA+PARITY]",
    help: `add parity bursts to lines and datagrams; alone it means ${DEFAULT_CODE}`,
    default: "off",
    read: orOff(readErasureCoding),
  },
  repeat: {
    value: "<TIME>",
    help: "send each line round in spare slots for this long, for receivers that join late or lose bursts; unless given only the first lines of a run are repeated, and with off none",
    read: readRepeat,
  },
  ...SENDING_KEY_SETTINGS,
} as const satisfies SettingGroup;

export const RECEIVING_SETTINGS = {
  "verify-key": path("accept only bursts signed for this public key", readExistingFile),
  "secret-key": SECRET_KEY,
} as const satisfies SettingGroup;

/** Reads the key files. */
export function sendingOptions(values: Partial<ValuesOf<typeof SENDING_SETTINGS>>): SendingOptions {
  return {
    erasureCoding: values["erasure-coding"],
    repeatMs: values.repeat,
    signingKey: keyAt(values["sign-key"], readPrivateKey),
    secretKey: keyAt(values["secret-key"], readSecretKey),
  };
}

/** Reads the key files. */
export function receivingOptions(values: Partial<ValuesOf<typeof RECEIVING_SETTINGS>>): ReceivingOptions {
  return {
    verifyKey: keyAt(values["verify-key"], readPublicKey),
    secretKey: keyAt(values["secret-key"], readSecretKey),
  };
}

function keyAt<Key>(keyPath: string | undefined, read: (keyPath: string) => Key): Key | undefined {
  return keyPath === undefined ? undefined : read(keyPath);
}
