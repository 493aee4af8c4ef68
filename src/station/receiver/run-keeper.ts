import type { ReceivedPayload } from "../../payload/payload-type.js";
import type { Beacon } from "../../protocol/beacon.js";
import type { ReceiverEvent } from "./events.js";

/** A run that is known to be on the air beside ours is ignored until ours has been silent this many pauses. */
const LOYALTY = 3;
const REMEMBERED_RIVALS = 16;

/**
 * Keeps the output to one run. The first burst of another may mean a restart or a second base station, so its
 * payload waits: for the follower to change over or for a pause, which let it through, or for our run's next burst.
 */
export class RunKeeper {
  private runId: number | undefined;
  private heardMs = -Infinity;
  private held: ReceivedPayload[] = [];
  /** Whether each has been reported. */
  private readonly rivals = new Map<number, boolean>();

  constructor(
    /** The longest that a base station on the air usually goes unheard. */
    private readonly pauseMs: number,
    private readonly slotMs: number,
    private readonly deliver: (burst: ReceivedPayload) => void,
    private readonly emit: (event: ReceiverEvent) => void,
  ) {}

  /** Whether a burst of this run is to be ignored. The first time, it says that there are two. */
  isRival({ runId, burstCount }: Beacon, nowMs: number): boolean {
    // A run sends one burst a slot at most. One that had begun before ours was last heard is no restart.
    const latestStartMs = nowMs - burstCount * this.slotMs;
    if (runId !== this.runId && latestStartMs < this.heardMs) this.noteRival(runId);
    if (!this.rivals.has(runId) || nowMs - this.heardMs > LOYALTY * this.pauseMs) return false;
    if (this.rivals.get(runId)) return true;
    this.rivals.set(runId, true);
    const message =
      "Two base stations of this network are on the air, and this receiver stays with one of them. " +
      "Give each its own --network.";
    this.emit({ event: "two-base-stations", runId: this.runId!, otherRunId: runId, message });
    return true;
  }

  /** `burst` is absent if only the beacon was read. */
  accept(runId: number, burst: ReceivedPayload | undefined, nowMs: number): void {
    if (runId !== (this.runId ??= runId)) return void (burst && this.held.push(burst));
    for (const other of this.held.splice(0)) this.noteRival(other.runId);
    this.heardMs = nowMs;
    if (burst !== undefined) this.deliver(burst);
  }

  /** Call after each dwell, with the run that the follower is on. */
  settle(followedRunId: number | undefined, nowMs: number): void {
    if (followedRunId !== undefined && followedRunId !== this.runId) {
      if (this.runId !== undefined) this.noteRival(this.runId);
      this.rivals.delete(followedRunId);
      this.runId = followedRunId;
      this.heardMs = nowMs;
      this.held = this.held.filter(({ runId }) => runId === followedRunId);
      this.release();
    } else if (nowMs - this.heardMs > this.pauseMs) {
      this.release();
    }
  }

  release(): void {
    for (const burst of this.held.splice(0)) this.deliver(burst);
  }

  private noteRival(runId: number): void {
    this.rivals.set(runId, this.rivals.get(runId) ?? false);
    if (this.rivals.size > REMEMBERED_RIVALS) this.rivals.delete(this.rivals.keys().next().value!);
  }
}
