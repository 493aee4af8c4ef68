import type { Message } from "../../payload/messages/message.js";
import { RunReceiver } from "../../payload/messages/run-receiver.js";
import type { ReceivedPayload } from "../../payload/payload-type.js";
import { NumberSet } from "./number-set.js";

interface Run {
  readonly heard: NumberSet;
  /** Follows the run for as long as its bursts count up. */
  pass: RunReceiver;
  lastBurstCount: number;
}

const REMEMBERED_RUNS = 256;

/**
 * The messages of a recording. Unlike the air that a receiver follows, a recording may hold several base
 * stations at once, or a file that was played in a loop and is first heard from its middle.
 */
export class MessageCollector {
  repeatedCount = 0;
  /** The run heard last comes last. */
  private readonly runs = new Map<number, Run>();
  private forgottenMissingCount = 0;

  constructor(
    private readonly onMessage: (message: Message) => void,
    private readonly givesRepeats: boolean,
  ) {}

  /** Messages that were never heard, between the first and the last heard of each run. */
  get missingCount(): number {
    const runs = [...this.runs.values()];
    return runs.reduce((sum, { heard }) => sum + heard.missingCount, this.forgottenMissingCount);
  }

  accept(burst: ReceivedPayload, timeMs: number): void {
    const { runId, burstCount } = burst;
    const known = this.runs.get(runId);
    const heard = known?.heard ?? new NumberSet();
    const run = known ?? { heard, pass: this.newPass(heard), lastBurstCount: burstCount };
    if (known !== undefined && ((burstCount - known.lastBurstCount) | 0) <= 0) {
      run.pass.end();
      run.pass = this.newPass(heard);
    }
    // What an earlier run holds back for parity comes before the messages of a new one.
    if (known === undefined) this.release(Infinity);
    run.lastBurstCount = burstCount;
    run.pass.accept(burst, timeMs);
    this.remember(runId, run);
  }

  /** Gives out the messages that by this time have waited long enough for parity. */
  release(timeMs: number): void {
    for (const { pass } of this.runs.values()) {
      if (pass.releaseAtMs !== undefined && pass.releaseAtMs <= timeMs) pass.release();
    }
  }

  private newPass(heard: NumberSet): RunReceiver {
    const onMessage = (message: Message, number: number): void => {
      const isNew = heard.add(number);
      if (!isNew) this.repeatedCount++;
      if (isNew || this.givesRepeats) this.onMessage(message);
    };
    return new RunReceiver({ onMessage, onLost: () => {} }, true);
  }

  private remember(runId: number, run: Run): void {
    this.runs.delete(runId);
    this.runs.set(runId, run);
    if (this.runs.size <= REMEMBERED_RUNS) return;
    const [oldestId, oldest] = this.runs.entries().next().value!;
    oldest.pass.end();
    this.forgottenMissingCount += oldest.heard.missingCount;
    this.runs.delete(oldestId);
  }
}
