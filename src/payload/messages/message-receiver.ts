import type { Clock } from "../../runtime/clock.js";
import type { ReceivedPayload } from "../payload-type.js";
import { setRecent } from "../recent.js";
import type { MessageSink } from "./message-assembler.js";
import { RunReceiver } from "./run-receiver.js";

/** Earlier runs are remembered, so that a stray burst of one does not bring its messages again. */
const REMEMBERED_RUNS = 4;

/** Follows the lines and datagrams of a base station across its restarts. */
export class MessageReceiver {
  /** The run heard last comes last. */
  private readonly runs = new Map<number, RunReceiver>();
  private current: RunReceiver | undefined;
  private releaseTimer: AbortController | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly sink: MessageSink,
  ) {}

  accept(burst: ReceivedPayload): void {
    const run = this.runs.get(burst.runId) ?? this.beginRun(burst);
    if (!run.accept(burst, this.clock.nowMs())) return;
    if (run !== this.current) this.current?.release();
    this.current = run;
    setRecent(this.runs, burst.runId, run, REMEMBERED_RUNS);
    this.scheduleRelease();
  }

  close(): void {
    this.releaseTimer?.abort();
    for (const run of this.runs.values()) run.end();
  }

  private beginRun(first: ReceivedPayload): RunReceiver {
    this.current?.end();
    return new RunReceiver(this.sink, this.current !== undefined || first.burstCount === 0);
  }

  private scheduleRelease(): void {
    this.releaseTimer?.abort();
    this.releaseTimer = undefined;
    const run = this.current;
    if (run?.releaseAtMs === undefined) return;
    const { signal } = (this.releaseTimer = new AbortController());
    void this.clock.sleepUntil(run.releaseAtMs, signal).then(() => {
      if (!signal.aborted) run.release();
    });
  }
}
