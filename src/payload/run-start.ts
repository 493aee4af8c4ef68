import { createHash, createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { z } from "zod";
import { messageOf } from "../runtime/errors.js";
import { StateFile } from "../runtime/state-file.js";
import type { Surroundings } from "./options.js";

/** When a run began, in milliseconds since 1970. With the burst count it puts all of a key's bursts in order. */
export const RUN_START_BYTES = 6;
export const runStartSchema = z
  .int()
  .min(0)
  .max(2 ** (8 * RUN_START_BYTES) - 1);

const CLOCK_STEP_MS = 1000;
const SAVED = z.object({ runStartMs: runStartSchema });

/** Two runs in one process can begin within a millisecond, and the second must still come later. */
let latestOwnStartMs = 0;

/** A file of the state folder for one key and link. Its name gives nothing of the key away. */
export function keyedStatePath(stateDir: string, prefix: string, key: KeyObject, link: string): string {
  const publicKey = key.type === "private" ? createPublicKey(key) : key;
  const bytes = key.type === "secret" ? key.export() : publicKey.export({ type: "spki", format: "der" });
  const hash = createHash("sha256").update(`sass-radio state 1\0${link}\0`).update(bytes).digest("hex");
  return join(stateDir, `${prefix}-${hash.slice(0, 16)}.json`);
}

/** A base station's run start, which never falls: not within a run, and with a state folder not between runs. */
export class RunStart {
  private readonly createdMs = performance.now();
  private readonly file: StateFile<z.infer<typeof SAVED>> | undefined;
  private startMs = Date.now();
  private savedMs: number | undefined;
  private lastBurstCount = 0;

  constructor(
    statePath?: string,
    private readonly onEvent?: Surroundings["onEvent"],
  ) {
    if (latestOwnStartMs < this.startMs + CLOCK_STEP_MS)
      this.startMs = Math.max(this.startMs, latestOwnStartMs + 1);
    this.file = statePath === undefined ? undefined : new StateFile(statePath, 1, SAVED);
    try {
      this.startMs = Math.max(this.startMs, (this.file?.read()?.runStartMs ?? -1) + 1);
    } catch (error) {
      this.warn(error);
    }
  }

  /** The value for the burst with this count. */
  at(burstCount: number): number {
    // A count that wraps must not look like a replay.
    if (burstCount < this.lastBurstCount) this.startMs++;
    this.lastBurstCount = burstCount;
    // A computer without a battery clock boots in the past. Once its clock is set, receivers accept it again.
    const byWallClockMs = Math.floor(Date.now() - (performance.now() - this.createdMs));
    if (byWallClockMs > this.startMs + CLOCK_STEP_MS) this.startMs = byWallClockMs;

    if (this.startMs !== this.savedMs) {
      this.savedMs = latestOwnStartMs = this.startMs;
      this.file?.write({ runStartMs: this.startMs }).catch((error: unknown) => this.warn(error));
    }
    return this.startMs;
  }

  private warn(error: unknown): void {
    const risk = "If this computer's clock goes back, receivers may take its next run for a replay.";
    this.onEvent?.({ event: "warning", message: `${messageOf(error)} ${risk}` });
  }
}
