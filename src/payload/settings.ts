import { canonicalName, quoted, refuse } from "../options/mistakes.js";
import { path, type SettingGroup, type ValuesOf } from "../options/setting.js";
import { orOff, readExistingFile } from "../options/values.js";
import { MAX_WINDOW_BUNDLES } from "./coding/coded-format.js";
import { DEFAULT_ERASURE_CODING, type ErasureCoding } from "./coding/erasure-encoder.js";
import { readPrivateKey, readPublicKey } from "./keys.js";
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

/** Also those of `encode`. */
export const SENDING_KEY_SETTINGS = {
  "sign-key": path("sign each burst with this private key", readExistingFile),
} as const satisfies SettingGroup;

export const SENDING_SETTINGS = {
  "erasure-coding": {
    value: "[DATA+PARITY]",
    help: `add parity bursts to lines and datagrams; alone it means ${DEFAULT_CODE}`,
    default: "off",
    read: orOff(readErasureCoding),
  },
  ...SENDING_KEY_SETTINGS,
} as const satisfies SettingGroup;

export const RECEIVING_SETTINGS = {
  "verify-key": path("accept only bursts signed for this public key", readExistingFile),
} as const satisfies SettingGroup;

/** Reads the key files. */
export function sendingOptions(values: Partial<ValuesOf<typeof SENDING_SETTINGS>>): SendingOptions {
  return { erasureCoding: values["erasure-coding"], signingKey: keyAt(values["sign-key"], readPrivateKey) };
}

/** Reads the key files. */
export function receivingOptions(values: Partial<ValuesOf<typeof RECEIVING_SETTINGS>>): ReceivingOptions {
  return { verifyKey: keyAt(values["verify-key"], readPublicKey) };
}

function keyAt<Key>(keyPath: string | undefined, read: (keyPath: string) => Key): Key | undefined {
  return keyPath === undefined ? undefined : read(keyPath);
}
