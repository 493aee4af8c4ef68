import {
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  generateKeyPairSync,
  type KeyObject,
  randomBytes,
} from "node:crypto";
import { closeSync, mkdirSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf, SassError } from "../runtime/errors.js";

export const SECRET_KEY_BYTES = 32;
const MAX_KEY_FILE_BYTES = 65_536;
const MAKE_A_PAIR = "Make a pair with: sassd keygen";
const SECRET_LABEL = "SASS SECRET KEY V1";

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
  const stem = stemOf(name, /\.(key|pub)$/);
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

/** Writes `<name>.secret`, which only its owner can read, and returns its path. */
export function writeSecretKey(name: string): string {
  const path = `${stemOf(name, /\.secret$/)}.secret`;
  const body = randomBytes(SECRET_KEY_BYTES).toString("base64");
  createKeyFile(path, `-----BEGIN ${SECRET_LABEL}-----\n${body}\n-----END ${SECRET_LABEL}-----\n`, 0o600);
  return path;
}

export function readSecretKey(path: string): KeyObject {
  const blocks = readBlocks(path);
  const bytes = blocks.get(SECRET_LABEL);
  if (bytes?.length === SECRET_KEY_BYTES) return createSecretKey(bytes);
  if (bytes !== undefined)
    throw new SassError("usage", `${path} holds a damaged secret key. Copy the file again.`);
  const isForSigning = blocks.has("PRIVATE KEY") || blocks.has("PUBLIC KEY");
  const problem = isForSigning
    ? "holds a key for signing, not a secret key"
    : `holds no block "BEGIN ${SECRET_LABEL}"`;
  throw new SassError("usage", `${path} ${problem}. Make one with: sassd keygen --secret`);
}

function stemOf(name: string, extension: RegExp): string {
  const stem = name.replace(extension, "");
  if (!/(^|\/)\.{0,2}$/.test(stem)) return stem;
  throw new SassError(
    "usage",
    `"${name}" does not end in a name for the keys. Give one, as in keys/weather.`,
  );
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
  const blocks = readBlocks(path);
  const labels = [...blocks.keys()];
  const der = blocks.get(`${half.toUpperCase()} KEY`);

  if (der === undefined) {
    if (blocks.has(SECRET_LABEL))
      throw refuse(`holds a secret key, which goes with --secret-key. ${MAKE_A_PAIR}`);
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

/** The first block of each label. Decoded here, because OpenSSL refuses PEM that a mail has indented or rewrapped. */
function readBlocks(path: string): Map<string, Buffer> {
  const blocks = [...readText(path).matchAll(/-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g)];
  return new Map(
    blocks.reverse().map(([, label, body]) => [label!, Buffer.from(body!.replace(/\s/g, ""), "base64")]),
  );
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
