import { writeFile } from "node:fs/promises";
import { z } from "zod";
import { type Clock, systemClock } from "../../runtime/clock.js";
import { messageOf } from "../../runtime/errors.js";
import { StateFile } from "../../runtime/state-file.js";
import type { BudgetRecord, DutyBudget } from "./duty-budget.js";
import type { Airtime, TransmitLimiter } from "./limits.js";

const FORMAT_VERSION = 1;
/** Each write books what accrues in this time beyond the burst in hand, so that most bursts need no write. */
const BOOKED_AHEAD_MS = 1000;
const HELD_SLOTS_TO_WARN = 25;

interface Saved {
  /** On the station's monotonic clock. The wall clock plays no part. */
  readonly savedAtMs: number;
  readonly budgets: Readonly<Record<string, BudgetRecord & { readonly bookedMs: number }>>;
}

const SAVED_SCHEMA = z.object({
  savedAtMs: z.number(),
  budgets: z.record(
    z.string(),
    z.object({
      creditMs: z.number(),
      bursts: z.array(z.tuple([z.number(), z.number().min(0)])),
      bookedMs: z.number().min(0),
    }),
  ),
});

/**
 * Carries the limits across restarts. The file holds what was sent and what is booked to be sent, and a
 * burst leaves only if the file on the disk covers it. After a crash, all that was booked counts as sent.
 */
export class AirtimeRecord {
  private readonly file: StateFile<Saved>;
  /** The `totalMs` up to which the disk covers each budget. */
  private covered = new Map<DutyBudget, number>();
  private writing: Promise<void> | undefined;
  private isKept = true;
  private heldSlots = 0;

  constructor(
    path: string,
    private readonly limiter: TransmitLimiter,
    private readonly clock: Clock,
    private readonly warn: (message: string) => void,
  ) {
    this.file = new StateFile<Saved>(path, FORMAT_VERSION, SAVED_SCHEMA);
  }

  async open(): Promise<void> {
    try {
      const saved = this.file.read();
      if (saved !== undefined) this.restore(saved);
    } catch (error) {
      this.forfeitAllowance();
      this.warn(`${messageOf(error)} What was sent before is unknown, so this run starts with no allowance.`);
    }
    await this.write();
    if (!this.isKept) this.forfeitAllowance();
  }

  /** Starts a write if the disk does not cover this transmission with some to spare. It does not wait. */
  book(airtime: Airtime): void {
    if (this.isKept && this.writing === undefined && !this.isCovered(airtime, BOOKED_AHEAD_MS / 2)) {
      void this.write(airtime);
    }
  }

  covers(airtime: Airtime): boolean {
    const isCovered = !this.isKept || this.isCovered(airtime, 0);
    this.heldSlots = isCovered ? 0 : this.heldSlots + 1;
    if (this.heldSlots === HELD_SLOTS_TO_WARN) {
      this.warn("Bursts are held back while the disk is slow to record them. Choose a faster --state-dir.");
    }
    return isCovered;
  }

  async written(): Promise<void> {
    await this.writing;
  }

  /** Gives back what was booked and not sent. */
  async close(): Promise<void> {
    await this.writing;
    await this.write();
  }

  private isCovered({ channel, durationMs }: Airtime, aheadMs: number): boolean {
    return this.limiter
      .budgetsOf(channel)
      .every(
        (budget) => budget.totalMs + durationMs + aheadMs * budget.dutyCycle <= this.covered.get(budget)!,
      );
  }

  private restore({ savedAtMs, budgets }: Saved): void {
    const nowMs = this.clock.nowMs();
    // A monotonic clock that reads less than before began anew at a reboot, so at least its reading has passed.
    const takenMs = savedAtMs <= nowMs ? savedAtMs : this.clock === systemClock ? 0 : nowMs;
    for (const [name, budget] of this.limiter.budgets) {
      const saved = budgets[name];
      if (saved === undefined) continue;
      budget.restore(takenMs, saved);
      if (saved.bookedMs > 0) budget.spend(nowMs - saved.bookedMs, saved.bookedMs);
    }
  }

  /** An earlier run can have been ahead of its duty cycle by a full credit, and by no more. */
  private forfeitAllowance(): void {
    const nowMs = this.clock.nowMs();
    for (const budget of this.limiter.budgets.values()) {
      budget.spend(nowMs, 0);
      budget.setFullness(nowMs, -1);
    }
  }

  private write(next?: Airtime): Promise<void> {
    const savedAtMs = this.clock.nowMs();
    const covered = new Map<DutyBudget, number>();
    const budgets = [...this.limiter.budgets].map(([name, budget]) => {
      const wantedMs = next === undefined ? 0 : next.durationMs + BOOKED_AHEAD_MS * budget.dutyCycle;
      // More than the credit could not be sent, and a crash would leave it as a debt.
      const bookedMs = Math.max(0, Math.min(wantedMs, budget.creditAt(next?.startMs ?? savedAtMs)));
      covered.set(budget, budget.totalMs + bookedMs);
      // Until the write ends, the disk may hold either record.
      this.covered.set(budget, Math.min(this.covered.get(budget) ?? 0, budget.totalMs + bookedMs));
      return [name, { ...budget.record(savedAtMs), bookedMs }] as const;
    });
    this.writing = this.file
      .write({ savedAtMs, budgets: Object.fromEntries(budgets) })
      .then(
        () => void (this.covered = covered),
        (error: unknown) => this.giveUp(error),
      )
      .finally(() => (this.writing = undefined));
    return this.writing;
  }

  /** An empty file, which even a full disk takes, tells the next run that the record was lost. */
  private async giveUp(error: unknown): Promise<void> {
    await writeFile(this.file.path, "").catch(() => {});
    if (!this.isKept) return;
    this.isKept = false;
    this.warn(
      `${messageOf(error)} Without a record of the air time, a run starts with no allowance. ` +
        "Give a --state-dir that can be written.",
    );
  }
}
