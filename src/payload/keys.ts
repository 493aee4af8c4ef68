import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { closeSync, mkdirSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf, SassError } from "../runtime/errors.js";

const MAX_KEY_FILE_BYTES = 65_536;
const MAKE_A_PAIR = "Make a pair with: sassd keygen";

type KeyHalf = "private" | "public";

const WRONG_HALF: Readonly<Record<KeyHalf, string>> = {
  private: "holds a public key, but a base station signs with the private key (the .key file).",
  public:
    "holds a private key. Keep that on the base station; receivers need the public key (the .pub file).",
};

export const readPrivateKey = (path: string): KeyObject => readKey(path, "private");
export const readPublicKey = (path: string): KeyObject => readKey(path, "public");

/** Writes `<name>.key`, which only its owner can read, and `<name>.pub`: both or neither. */
export function writeKeyPair(name: string): { privatePath: string; publicPath: string } {
  const stem = name.replace(/\.(key|pub)$/, "");
  if (/(^|\/)\.{0,2}$/.test(stem)) {
    throw new SassError(
      "usage",
      `"${name}" does not end in a name for the keys. Give one, as in keys/weather.`,
    );
  }
  const [privatePath, publicPath] = [`${stem}.key`, `${stem}.pub`];
  const { privateKey, publicKey } = generateKeyPairSync("ed25519", {
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  });
  createKeyFile(publicPath, publicKey, 0o644);
  try {
    createKeyFile(privatePath, privateKey, 0o600);
  } catch (error) {
    rmSync(publicPath);
    throw error;
  }
  return { privatePath, publicPath };
}

function createKeyFile(path: string, text: string, mode: number): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: "wx", mode, flush: true });
  } catch (error) {
    const { code, syscall = "" } = error as NodeJS.ErrnoException;
    if (["write", "fsync"].includes(syscall)) rmSync(path, { force: true });
    const exists = code === "EEXIST" && syscall === "open";
    const cause = exists ? "it exists, and keys are never overwritten" : messageOf(error);
    throw new SassError("usage", `Cannot write ${path}: ${cause}. Choose another name or folder.`);
  }
}

function readKey(path: string, half: KeyHalf): KeyObject {
  const refuse = (problem: string): SassError => new SassError("usage", `${path} ${problem}`);
  const blocks = [...readText(path).matchAll(/-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g)];
  const labels = blocks.map(([, label]) => label!);
  const body = blocks.find(([, label]) => label === `${half.toUpperCase()} KEY`)?.[2];

  if (body === undefined) {
    const otherHalf = half === "private" ? "PUBLIC KEY" : "PRIVATE KEY";
    if (labels.some((label) => label.endsWith(otherHalf))) throw refuse(WRONG_HALF[half]);
    if (labels.includes("ENCRYPTED PRIVATE KEY")) {
      throw refuse(
        "is locked with a passphrase. Make an unlocked copy with: openssl pkey -in LOCKED -out COPY",
      );
    }
    throw refuse(
      `holds no PEM block "BEGIN ${half.toUpperCase()} KEY" (SSH keys are not read). ${MAKE_A_PAIR}`,
    );
  }

  let key: KeyObject;
  try {
    // Decoded here, because OpenSSL refuses PEM that was indented or rewrapped on its way through a mail.
    const der = Buffer.from(body.replace(/\s/g, ""), "base64");
    key =
      half === "private"
        ? createPrivateKey({ key: der, format: "der", type: "pkcs8" })
        : createPublicKey({ key: der, format: "der", type: "spki" });
  } catch {
    throw refuse(`holds a damaged ${half} key. Copy the file again.`);
  }
  if (key.asymmetricKeyType === "ed25519") return key;
  throw refuse(`holds a key of type ${key.asymmetricKeyType}, not Ed25519. ${MAKE_A_PAIR}`);
}

/** PEM is ASCII, so dropping zero bytes reads UTF-16 as well; a byte-order mark falls outside the block. */
function readText(path: string): string {
  const buffer = Buffer.alloc(MAX_KEY_FILE_BYTES);
  let filledBytes = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let readBytes = -1; readBytes !== 0 && filledBytes < buffer.length; filledBytes += readBytes) {
      readBytes = readSync(descriptor, buffer, filledBytes, buffer.length - filledBytes, null);
    }
  } catch (error) {
    throw new SassError("usage", `Cannot read the key file ${path}: ${messageOf(error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return buffer.toString("latin1", 0, filledBytes).replaceAll("\0", "");
}
