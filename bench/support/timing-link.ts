// A base station and a receiver reduced to the timing of their bursts: deafness after a retune, burst length,
// jitter and drift, with no samples.
import type { Fit } from "../../src/protocol/band-plan.js";
import { type Dwell, Follower, type FollowerEvent } from "../../src/protocol/follower.js";
import { hopSequence } from "../../src/protocol/sequence.js";
import { STRATEGIES } from "../../src/protocol/strategies.js";
import type { StrategyFactory } from "../../src/protocol/strategy.js";
import { seededRandom } from "../../src/runtime/random.js";

const ACQUISITION_MS = 8;

interface RunOptions {
  shift?: number;
  ppm?: number;
  runId?: number;
}

export interface TimingOptions extends RunOptions {
  channelCount?: number;
  fit?: Fit;
  slotMs?: number;
  span?: boolean;
  strategy?: keyof typeof STRATEGIES | StrategyFactory;
  seed?: number;
  retuneMs?: number;
  jitterMs?: number;
  burstMs?: number;
  latencyMs?: number;
  /** Whether the receiver loses a burst that starts just before the end of a dwell, even if it stays. */
  seams?: boolean;
}

type Run = { runId: number; originMs: number; periodMs: number };
type Burst = { startMs: number; logicalChannel: number; runId: number; slot?: number; foreign?: boolean };

export class TimingLink {
  readonly channelCount: number;
  readonly slotMs: number;
  readonly frameMs: number;
  readonly sequence: readonly number[];
  readonly random: () => number;
  readonly follower: Follower;
  readonly seams: boolean;
  retuneMs: number;
  jitterMs: number;
  burstMs: number;
  latencyMs: number;
  run!: Run;
  dwell: Dwell | undefined;
  heardUntilMs = 0;
  nowMs = 0;
  events: (FollowerEvent & { atMs: number })[] = [];
  received: { run: Run; slot: number }[] = [];
  skippedSlots = 0;
  dwells = 0;
  /** Whether a primary user that both ends sense is on. */
  busy: (channel: number, timeMs: number) => boolean = () => false;
  /** Whether the base station keeps quiet for a reason that the receiver cannot see. */
  muted: (slot: number) => boolean = () => false;
  /** Extra delay of the burst of a slot. */
  delayMs: (slot: number) => number = () => 0;
  /** Bursts from elsewhere. */
  strays: Burst[] = [];
  radioWorks = true;

  constructor(options: TimingOptions = {}) {
    const {
      channelCount = 8,
      fit = "pad",
      slotMs = 200,
      span = false,
      strategy = "adaptive",
      seed = 1,
    } = options;
    const { retuneMs = span ? 0 : 62, jitterMs = 1, burstMs = slotMs / 2, latencyMs = 0 } = options;
    [this.channelCount, this.slotMs, this.retuneMs] = [channelCount, slotMs, retuneMs];
    [this.jitterMs, this.burstMs, this.latencyMs] = [jitterMs, burstMs, latencyMs];
    this.seams = options.seams ?? false;
    this.random = seededRandom(seed);
    this.sequence = hopSequence(channelCount, fit);
    this.frameMs = this.sequence.length * slotMs;
    const centresHz = Array.from({ length: channelCount }, (_, index) => 900e6 + index * 250e3);
    this.follower = new Follower({
      plan: { centresHz, widthHz: 250e3, fit, slotMs },
      strategy: typeof strategy === "string" ? STRATEGIES[strategy] : strategy,
      retuneMs,
      hearsAllChannels: span,
      random: this.random,
    });
    this.startBaseStation(options);
  }

  /** Starts a new run, `shift` slots (with a fraction) into its sequence. */
  startBaseStation({ shift = this.random() * this.sequence.length, ppm = 0, runId }: RunOptions = {}): void {
    const periodMs = this.slotMs / (1 + ppm * 1e-6);
    this.run = {
      runId: runId ?? (this.run?.runId ?? 0) + 1,
      originMs: this.nowMs - shift * periodMs,
      periodMs,
    };
  }

  /** The paper's traffic on every channel, in slots. */
  addPrimaryUsers(busySlots: number, idleSlots: number, { hidden = false } = {}): void {
    const idleMs = (): number => -Math.log(1 - this.random()) * idleSlots * this.slotMs;
    const busyMs = busySlots * this.slotMs;
    const starts = Array.from({ length: this.channelCount }, () => [-20 * busyMs + idleMs()]);
    const busy = (channel: number, timeMs: number): boolean => {
      const list = starts[channel]!;
      while (list.at(-1)! <= timeMs) list.push(list.at(-1)! + busyMs + idleMs());
      return timeMs < list.findLast((startMs) => startMs <= timeMs)! + busyMs;
    };
    if (hidden) this.muted = (slot) => busy(this.channelOf(slot), this.burstStartMs(slot));
    else this.busy = busy;
  }

  burstStartMs(slot: number): number {
    return this.run.originMs + slot * this.run.periodMs;
  }

  slotAt(timeMs: number): number {
    return (timeMs - this.run.originMs) / this.run.periodMs;
  }

  channelOf(slot: number): number {
    return this.sequence[slot % this.sequence.length]! % this.channelCount;
  }

  sends(slot: number): boolean {
    return !this.muted(slot) && !this.busy(this.channelOf(slot), this.burstStartMs(slot));
  }

  /** Of the bursts of this run that were sent since `fromMs`, in order: whether each was received. */
  receptionSince(fromMs: number): boolean[] {
    const heard = new Set(this.received.filter(({ run }) => run === this.run).map(({ slot }) => slot));
    const reception = [];
    for (let slot = Math.ceil(this.slotAt(fromMs)); this.burstStartMs(slot + 1) < this.nowMs; slot++) {
      if (this.sends(slot)) reception.push(heard.has(slot));
    }
    return reception;
  }

  runFor(durationMs: number): void {
    const endMs = this.nowMs + durationMs;
    while (this.nowMs < endMs) this.step();
  }

  /** The slots until the next lock event; Infinity if none comes. */
  slotsToLock(limitFrames = 100): number {
    const startMs = this.nowMs;
    while (this.nowMs < startMs + limitFrames * this.frameMs) {
      if (this.step().some(({ event }) => event === "lock")) return (this.nowMs - startMs) / this.slotMs;
    }
    return Infinity;
  }

  /** Whether the follower's next dwell is where and when the base station's next burst is, for a frame. */
  followsRightly(): boolean {
    return this.sequence.every(() => {
      this.step();
      const { channel, expectedBurstMs = NaN } = this.dwell!;
      const slot = Math.round(this.slotAt(expectedBurstMs));
      const onTime = Math.abs(expectedBurstMs - this.burstStartMs(slot)) < this.slotMs / 4;
      return onTime && (channel === undefined || channel === this.channelOf(slot));
    });
  }

  step(): FollowerEvent[] {
    const dwell = this.follower.next(this.nowMs);
    const stays = this.dwell !== undefined && (this.retuneMs === 0 || this.dwell.channel === dwell.channel);
    const heardFromMs = stays
      ? Math.max(this.heardUntilMs, this.nowMs - this.latencyMs)
      : this.nowMs + this.retuneMs;
    const carriesOn = stays && !this.seams && heardFromMs === this.heardUntilMs;
    const burst = this.radioWorks
      ? this.firstBurst(dwell, heardFromMs - (carriesOn ? ACQUISITION_MS : 0))
      : undefined;
    const listenedUntilMs = burst ? burst.startMs + this.burstMs : Math.max(dwell.untilMs, heardFromMs);
    const heardUntilMs = this.radioWorks ? listenedUntilMs : heardFromMs;
    const channels = dwell.channel === undefined ? [...Array(this.channelCount).keys()] : [dwell.channel];
    const sensed = this.radioWorks ? channels : [];
    // The detector's window is the whole dwell, so a user at either end of it shows.
    const isBusy = (channel: number): boolean =>
      this.busy(channel, heardFromMs) || this.busy(channel, heardUntilMs);
    const ours = burst && !burst.foreign;
    const jitterMs = this.jitterMs * Math.sqrt(6) * (this.random() - this.random());

    const events = this.follower.finish({
      heardFromMs,
      heardUntilMs,
      busyChannels: sensed.filter((channel) => !ours && (burst || isBusy(channel))),
      freeChannels: sensed.filter((channel) => !burst && !isBusy(channel)),
      delivery: ours ? { ...burst, arrivalMs: burst.startMs + jitterMs } : undefined,
    });
    if (burst?.slot !== undefined) this.received.push({ run: this.run, slot: burst.slot });
    Object.assign(this, {
      dwell,
      heardUntilMs,
      nowMs: Math.max(this.nowMs, listenedUntilMs + this.latencyMs),
    });
    this.dwells++;
    this.skippedSlots += dwell.skippedSlots;
    this.events.push(...events.map((event) => ({ ...event, atMs: this.nowMs })));
    return events;
  }

  firstBurst({ channel, untilMs }: Dwell, fromMs: number): Burst | undefined {
    const bursts = [...this.strays];
    for (let slot = Math.max(0, Math.floor(this.slotAt(fromMs))); this.burstStartMs(slot) < untilMs; slot++) {
      if (!this.sends(slot)) continue;
      const logicalChannel = this.sequence[slot % this.sequence.length]!;
      const startMs = this.burstStartMs(slot) + this.delayMs(slot);
      bursts.push({ startMs, logicalChannel, runId: this.run.runId, slot });
    }
    return bursts
      .filter(({ startMs }) => startMs >= fromMs && startMs + ACQUISITION_MS <= untilMs)
      .filter(({ logicalChannel }) => channel === undefined || logicalChannel % this.channelCount === channel)
      .sort((one, other) => one.startMs - other.startMs)[0];
  }
}
