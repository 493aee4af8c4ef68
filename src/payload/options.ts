import type { KeyObject } from "node:crypto";
import type { ErasureCoding } from "./coding/erasure-encoder.js";
import type { FileLimits } from "./files/limits.js";
import type { Message } from "./messages/message.js";

/** How a base station packs what it sends. */
export interface SendingOptions {
  /** Adds parity bursts to lines and datagrams. */
  readonly erasureCoding?: ErasureCoding;
  /** An Ed25519 private key, to sign every burst. */
  readonly signingKey?: KeyObject;
}

/** What a receiver accepts, and where it goes. */
export interface ReceivingOptions {
  /** An Ed25519 public key: only bursts that it signed reach the output or the clock. */
  readonly verifyKey?: KeyObject;
  /** Where files go; made if it does not exist. Without it they are ignored. */
  readonly outputDir?: string;
  readonly fileLimits?: Partial<FileLimits>;
  /** Called from the slot loop, so it must not block. */
  readonly onMessage?: (message: Message) => void;
}
