import { z } from "zod";
import { type Clock, systemClock } from "../runtime/clock.js";
import { messageOf } from "../runtime/errors.js";
import { StateFile } from "../runtime/state-file.js";
import type { Surroundings } from "./options.js";
import { runStartSchema } from "./run-start.js";

const SAVE_EVERY_MS = 1000;
/** How far two wall clocks may differ and still be said to agree. */
const CLOCKS_AGREE_MS = 60_000;
const REMEMBERED_RUNS = 64;

const STAMP = z.object({ runId: z.int(), runStartMs: runStartSchema, burstCount: z.int() });
const MEMORY = z.object({
  newest: STAMP,
  /** When it was heard, by this computer's wall clock. */
  heardAtMs: z.number(),
  /** Runs that another has replaced. */
  endedRunIds: z.array(z.int()),
});

export type Stamp = z.infer<typeof STAMP>;
type Memory = z.infer<typeof MEMORY>;

/** Lets an authentic burst through only if it is later than the last, and remembers that across a restart. */
export class ReplayGuard {
  private readonly file: StateFile<Memory> | undefined;
  private readonly clock: Clock;
  private memory: Memory | undefined;
  private saved = { atMs: -Infinity, runStartMs: -1, burstCount: -1 };
  private admittedSinceSave = 0;
  private hasWarned = false;

  constructor(
    readonly statePath: string | undefined,
    private readonly surroundings: Surroundings,
  ) {
    this.clock = surroundings.clock ?? systemClock;
    this.file = statePath === undefined ? undefined : new StateFile(statePath, 1, MEMORY);
    try {
      this.memory = this.file?.read();
    } catch (error) {
      this.warn(error);
    }
  }

  admit(stamp: Stamp): boolean {
    const { memory } = this;
    if (memory !== undefined && !follows(stamp, memory)) return false;
    const endedRunIds = memory?.endedRunIds ?? [];
    const hasEnded = memory !== undefined && memory.newest.runId !== stamp.runId;
    this.memory = {
      newest: stamp,
      heardAtMs: Date.now(),
      endedRunIds: hasEnded ? [...endedRunIds, memory.newest.runId].slice(-REMEMBERED_RUNS) : endedRunIds,
    };
    this.saveAhead(stamp);
    return true;
  }

  /** Writes down the very last burst, so that the next start refuses no new one. */
  async close(): Promise<void> {
    if (this.saved.runStartMs >= 0) await this.save(this.memory!.newest);
  }

  /** To spare a memory card, one write covers the next second or two. After a kill those bursts count as heard. */
  private saveAhead(stamp: Stamp): void {
    const nowMs = this.clock.nowMs();
    const sinceSaveMs = nowMs - this.saved.atMs;
    this.admittedSinceSave++;
    const isCovered = stamp.runStartMs === this.saved.runStartMs && stamp.burstCount <= this.saved.burstCount;
    if (isCovered && sinceSaveMs < SAVE_EVERY_MS) return;
    const burstCount = stamp.burstCount + (sinceSaveMs < 2 * SAVE_EVERY_MS ? 2 * this.admittedSinceSave : 0);
    this.saved = { atMs: nowMs, runStartMs: stamp.runStartMs, burstCount };
    this.admittedSinceSave = 0;
    void this.save({ ...stamp, burstCount });
  }

  private async save(newest: Stamp): Promise<void> {
    await this.file?.write({ ...this.memory!, newest }).catch((error: unknown) => this.warn(error));
  }

  private warn(error: unknown): void {
    const message = `${messageOf(error)} A receiver that has just started may then follow a replay of old bursts.`;
    if (!this.hasWarned) this.surroundings.onEvent?.({ event: "warning", message });
    this.hasWarned = true;
  }
}

function follows(
  { runId, runStartMs, burstCount }: Stamp,
  { newest, heardAtMs, endedRunIds }: Memory,
): boolean {
  if (runId !== newest.runId && endedRunIds.includes(runId)) return false;
  if (runStartMs > newest.runStartMs) return true;
  if (runStartMs === newest.runStartMs) return burstCount > newest.burstCount;
  // The last run claimed a time that has not come yet, and by our own clock this one began since it was heard.
  const nowMs = Date.now();
  const beganSince =
    runStartMs > Math.min(heardAtMs, nowMs) - CLOCKS_AGREE_MS && runStartMs < nowMs + CLOCKS_AGREE_MS;
  return runId !== newest.runId && newest.runStartMs > nowMs && beganSince;
}
