import { KeyObject } from "node:crypto";
import { z } from "zod";
import type { BandPlan } from "../protocol/band-plan.js";
import type { Clock } from "../runtime/clock.js";
import { type ErasureCoding, MAX_WINDOW_BUNDLES } from "./coding/coded-format.js";
import type { PayloadListener } from "./events.js";
import type { FileLimits } from "./files/limits.js";
import type { Message } from "./messages/message.js";
import { MAX_REPEAT_MS } from "./messages/repeat-format.js";

/** How a base station packs what it sends. */
export interface SendingOptions {
  /** Adds parity bursts to lines and datagrams. */
  readonly erasureCoding?: ErasureCoding;
  /**
   * Lines go round in spare slots for this long. Unless it is 0, those sent before a waiting receiver
   * can have locked are repeated in any case.
   */
  readonly repeatMs?: number;
  /** An Ed25519 private key, to sign every burst. */
  readonly signingKey?: KeyObject;
  /** A secret key of 32 bytes that the receivers share, to encrypt every burst. */
  readonly secretKey?: KeyObject;
}

/** What a receiver accepts, and where it goes. */
export interface ReceivingOptions {
  /** An Ed25519 public key: only bursts that it signed reach the output or the clock. */
  readonly verifyKey?: KeyObject;
  /** A secret key of 32 bytes: only bursts encrypted with it reach the output or the clock. */
  readonly secretKey?: KeyObject;
  /** Where files go; made if it does not exist. Without it they are ignored. */
  readonly outputDir?: string;
  /** Lets a new version of a file take the place of the old one. Otherwise it gets a number. */
  readonly overwrite?: boolean;
  readonly fileLimits?: Partial<FileLimits>;
  /** Called from the slot loop, so it must not block. */
  readonly onMessage?: (message: Message) => void;
}

/** Those of a station's own options that matter here. */
export interface Surroundings {
  readonly plan?: BandPlan;
  readonly clock?: Clock;
  readonly stateDir?: string;
  readonly onEvent?: PayloadListener;
}

const key = z.custom<KeyObject>((value) => value instanceof KeyObject, "must be a KeyObject of node:crypto");
const CODE_RANGE = `must be a whole number from 1 to ${MAX_WINDOW_BUNDLES}`;
const burstCount = z.int(CODE_RANGE).min(1, CODE_RANGE).max(MAX_WINDOW_BUNDLES, CODE_RANGE);
// Infinity turns a limit off, and z.number() would refuse it.
const limit = z
  .custom<number>((value) => typeof value === "number" && value >= 0, "must be 0 or more")
  .optional();

export const SENDING_SHAPE = {
  erasureCoding: z.strictObject({ dataBursts: burstCount, parityBursts: burstCount }).optional(),
  repeatMs: z.number().min(0).max(MAX_REPEAT_MS).optional(),
  signingKey: key.optional(),
  secretKey: key.optional(),
} satisfies Record<keyof SendingOptions, z.ZodType>;

export const RECEIVING_SHAPE = {
  verifyKey: key.optional(),
  secretKey: key.optional(),
  outputDir: z.string().optional(),
  overwrite: z.boolean().optional(),
  fileLimits: z
    .strictObject({ maxFileBytes: limit, maxFiles: limit, maxDiskBytes: limit, minFreeBytes: limit })
    .optional(),
  onMessage: z.custom((value) => typeof value === "function", "must be a function").optional(),
} satisfies Record<keyof ReceivingOptions, z.ZodType>;
