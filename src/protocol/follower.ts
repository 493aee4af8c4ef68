import type { BandPlan } from "./band-plan.js";
import { type Dwell, DwellPlanner, type PlannedDwell } from "./dwell-planner.js";
import { phasesOfDelivery } from "./phases.js";
import { SearchMap } from "./search-map.js";
import { hopSequence } from "./sequence.js";
import { Silence } from "./silence.js";
import type { StrategyFactory } from "./strategy.js";
import { type Arrival, Track } from "./track.js";

export type { Arrival, Dwell };

export interface FollowerOptions {
  readonly plan: BandPlan;
  readonly strategy: StrategyFactory;
  /** How long the radio is deaf after a change of channel. */
  readonly retuneMs: number;
  readonly hearsAllChannels: boolean;
  /** From a burst's start until the receiver knows to stay for it. */
  readonly acquisitionMs?: number;
  /** Handed to the strategy. */
  readonly random?: () => number;
}

/** What came of a dwell. */
export interface DwellResult {
  /** Equal if the radio failed. */
  readonly heardFromMs: number;
  readonly heardUntilMs: number;
  /** Physical. A channel in neither list was not sensed. */
  readonly busyChannels: readonly number[];
  readonly freeChannels: readonly number[];
  readonly delivery?: Arrival;
}

export type FollowerEvent =
  { readonly event: "lock" } | { readonly event: "unlock"; readonly reason: string };

const DEFAULT_ACQUISITION_MS = 10;
/** A challenger has the radio this long, and then takes turns with the old track, a frame each. */
const CHALLENGE_FRAMES = 2;
/** A base station that has not been found by then sends rarely, as under a duty cycle, or has yet to start. */
const FRAMES_BEFORE_LOOKING_AROUND = 2;

/**
 * Tells a receiver where to listen. It finds the slot edge, lets a strategy find the phase, and then keeps
 * the lock. Call `next` and `finish` in turn.
 *
 * A burst that the track does not explain may be a replay, so it only starts a challenger. That takes over
 * with a second such burst, and is dropped as soon as the track is heard again.
 */
export class Follower {
  private readonly sequence: readonly number[];
  /** Physical channels that the sequence uses. */
  private readonly channelCount: number;
  private readonly acquisitionMs: number;
  private readonly map: SearchMap;
  private readonly planner: DwellPlanner;
  private silence: Silence;
  private track: Track | undefined;
  private challenger: Track | undefined;
  private isLocked = false;
  private dwell: (PlannedDwell & Dwell) | undefined;
  /** The last dwell in which the radio worked. `leaveMs` is when it was meant to end. */
  private previous: { channel: number | undefined; heardUntilMs: number; leaveMs: number } | undefined;
  /** Where the current dwell of the search would end if the ends did not wander. */
  private searchGridMs: number | undefined;
  private searchSlots = 0;

  constructor(private readonly options: FollowerOptions) {
    const { plan, retuneMs, hearsAllChannels, acquisitionMs = DEFAULT_ACQUISITION_MS } = options;
    this.sequence = hopSequence(plan.centresHz.length, plan.fit);
    this.channelCount = Math.min(plan.centresHz.length, this.sequence.length / 2);
    this.acquisitionMs = acquisitionMs;
    this.map = new SearchMap(this.sequence, this.channelCount, plan.slotMs);
    this.planner = new DwellPlanner(
      { slotMs: plan.slotMs, channelCount: this.channelCount, retuneMs, acquisitionMs, hearsAllChannels },
      this.map,
    );
    this.silence = new Silence(this.sequence.length);
  }

  get locked(): boolean {
    return this.isLocked;
  }

  /** Of the base station that it follows, locked or not. */
  get runId(): number | undefined {
    return this.track?.runId;
  }

  /** The belief in each phase, summing to 1; undefined while a strategy that keeps none is at work. */
  get weights(): readonly number[] | undefined {
    return this.track ? this.track.weights : this.map.weights;
  }

  /** How much faster the base station's clock runs than ours. It takes a minute or so to settle. */
  get clockPpm(): number {
    return this.track?.clock.ppm ?? 0;
  }

  next(nowMs: number): Dwell {
    const before = this.dwell;
    this.dwell = this.track ? this.nextOfTrack(nowMs, this.track, before) : this.nextOfSearch(nowMs, before);
    const { channel, untilMs, looksAround, expectedBurstMs, skippedSlots } = this.dwell;
    return { channel, untilMs, looksAround, expectedBurstMs, skippedSlots };
  }

  finish(result: DwellResult): FollowerEvent[] {
    const { dwell } = this;
    if (dwell === undefined) throw new RangeError("Call next() before finish()");
    const events: FollowerEvent[] = [];
    const wasSettled = this.track?.settled;
    if (result.heardUntilMs > result.heardFromMs) this.noteListening(dwell, result);
    const { delivery } = result;
    const usable = delivery !== undefined && this.sequence.includes(delivery.logicalChannel);
    if (usable) this.noteDelivery(dwell, result, delivery, events);
    else this.noteMiss(dwell, result);
    // What the strategy missed on the way says nothing against the phase it found.
    if (!wasSettled && this.track?.settled) this.silence.clear();

    const holds = this.track?.settled === true && !this.silence.lost;
    if (holds !== this.isLocked) {
      events.push(
        holds ? { event: "lock" } : { event: "unlock", reason: "the base station has gone silent" },
      );
    }
    this.isLocked = holds;
    return events;
  }

  private nextOfSearch(nowMs: number, before?: PlannedDwell): PlannedDwell & Dwell {
    const { slotMs } = this.options.plan;
    const lateSlots = (nowMs - (this.searchGridMs ?? nowMs)) / slotMs;
    // A little lateness is made up, so that dwells average one slot.
    const gridMs = Math.abs(lateSlots) < 0.3 ? (this.searchGridMs ?? nowMs) : nowMs;
    this.searchGridMs = gridMs + slotMs;
    const dwell = this.planner.search(nowMs, gridMs, before?.channel);
    const looksAround = this.searchSlots++ >= FRAMES_BEFORE_LOOKING_AROUND * this.sequence.length;
    return { ...dwell, looksAround, skippedSlots: Math.max(0, Math.floor(lateSlots)) };
  }

  private nextOfTrack(nowMs: number, track: Track, before?: PlannedDwell): PlannedDwell & Dwell {
    const { challenger } = this;
    const dwell =
      challenger && this.isChallengersTurn(nowMs, track, challenger)
        ? this.planner.follow(nowMs, challenger, before?.channel)
        : this.planner.follow(nowMs, track, before?.channel, this.silence);
    const skippedSlots =
      before?.following && before.following.track === dwell.following?.track
        ? dwell.following.slot - before.following.slot - 1
        : Math.floor((nowMs - (before?.untilMs ?? nowMs)) / this.options.plan.slotMs);
    return { ...dwell, skippedSlots: Math.max(0, skippedSlots) };
  }

  private isChallengersTurn(nowMs: number, track: Track, challenger: Track): boolean {
    if (track.settled && !this.silence.doubtful) return false;
    const frames = Math.floor(challenger.nextSlot(nowMs) / this.sequence.length);
    return frames < CHALLENGE_FRAMES || frames % 2 === 1;
  }

  private noteListening(dwell: PlannedDwell, result: DwellResult): void {
    const { heardFromMs, heardUntilMs, busyChannels, freeChannels } = result;
    const { previous } = this;
    const stayed = previous !== undefined && previous.channel === dwell.channel;
    if (previous && !stayed)
      this.planner.noteDeafness(heardFromMs - Math.min(previous.heardUntilMs, previous.leaveMs));
    this.previous = {
      channel: dwell.channel,
      heardUntilMs,
      leaveMs: result.delivery ? heardUntilMs : dwell.untilMs,
    };
    this.map.outlook.noteSensed(heardUntilMs / this.options.plan.slotMs, busyChannels, freeChannels);

    const searching = this.track === undefined || this.silence.doubtful;
    if (!searching || result.delivery || dwell.channel === undefined) return;
    if (busyChannels.includes(dwell.channel)) return;
    // A burst that starts at the very end of a dwell is heard only if the next one carries on from it.
    const seamless = stayed && heardFromMs <= previous.heardUntilMs + 1;
    const fromMs = seamless ? heardFromMs - this.acquisitionMs : heardFromMs;
    this.map.noteSilence(dwell.channel, { fromMs, untilMs: heardUntilMs - this.acquisitionMs });
  }

  private noteMiss(dwell: PlannedDwell, result: DwellResult): void {
    const { following, channel, probe = false, expectedBurstMs = NaN } = dwell;
    if (following === undefined) return;
    const { track, slot } = following;
    const { heardFromMs, heardUntilMs, busyChannels, freeChannels } = result;
    const heard = heardFromMs <= expectedBurstMs && expectedBurstMs < heardUntilMs;
    if (heard) track.observe({ slot, channel, delivered: undefined, busyChannels, freeChannels });
    if (track !== this.track) return;
    const due = channel ?? track.likeliestChannel(slot) % this.channelCount;
    const missed = heard && !probe && !busyChannels.includes(due);
    // While other channels deliver, a miss speaks against this channel.
    if (missed && track.settled && !this.silence.doubtful) {
      this.map.outlook.noteSilence(heardUntilMs / this.options.plan.slotMs, due, 1);
    }
    this.silence.noteSlot(missed, probe);
  }

  private noteDelivery(
    dwell: PlannedDwell,
    result: DwellResult,
    arrival: Arrival,
    events: FollowerEvent[],
  ): void {
    const { track, challenger } = this;
    const takers: Track[] = [];
    if (challenger?.explains(arrival)) {
      challenger.accept(arrival);
      takers.push(challenger);
    }
    if (track?.explains(arrival)) {
      // While the strategy is still trying phases, any burst shows that the clock is right.
      const confirms = track.accept(arrival) || !track.settled;
      if (confirms && this.silence.doubtful) this.map.forget();
      this.silence.noteDelivery(confirms);
      if (takers.length === 0) this.challenger = undefined;
      takers.push(track);
    } else if (takers.length === 0) {
      this.challenger = this.startTrack(arrival);
      takers.push(this.challenger);
      if (track === undefined) this.promoteChallenger();
      else this.silence.noteSlot(true, dwell.probe === true);
    } else if (challenger!.lastDeliverySlot > 0) {
      const reason = arrival.runId === track?.runId ? "the phase was wrong" : "the base station restarted";
      if (this.isLocked) events.push({ event: "unlock", reason });
      this.promoteChallenger();
    }

    const heardOn = arrival.logicalChannel % this.channelCount;
    this.map.outlook.noteDelivery(heardOn);
    const { busyChannels, freeChannels } = result;
    const channel = dwell.channel === undefined ? undefined : heardOn;
    const heard = { channel, delivered: arrival.logicalChannel, busyChannels, freeChannels };
    for (const taker of takers) taker.observe({ ...heard, slot: taker.lastDeliverySlot });
  }

  private startTrack(arrival: Arrival): Track {
    const { plan, strategy, random = Math.random } = this.options;
    const { sequence, channelCount, map } = this;
    const [likeliestPhase] = phasesOfDelivery(sequence, 0, arrival.logicalChannel).sort(
      (one, other) => map.weightAt(other, arrival.arrivalMs) - map.weightAt(one, arrival.arrivalMs),
    );
    const context = { sequence, channelCount, random, likeliestPhase };
    return new Track(arrival, { slotMs: plan.slotMs, ppm: this.clockPpm, strategy, context });
  }

  private promoteChallenger(): void {
    this.track = this.challenger;
    this.challenger = undefined;
    this.isLocked = false;
    this.silence = new Silence(this.sequence.length);
    this.map.forget();
  }
}
