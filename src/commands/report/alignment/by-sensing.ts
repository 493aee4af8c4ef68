/** A `pu` run hears no bursts. What it shares with a station is the pattern that the station senses. */
import type { Run } from "../logs/run.js";
import { forEachVerdict } from "../logs/slots.js";
import { Ballot, type Verdict } from "./ballot.js";
import { type Alignment, ClockMap } from "./clock-map.js";
import { matchChannels, type Transmission, transmissionsOf, Truth } from "./truth.js";

const NEAR_MS = 3000;
const MOST_BINS = 2 ** 21;
const FEWEST_BIN_MS = 5;
/** A sample of verdicts is large enough at either of these. */
const SAMPLE_CHANGES = 300;
const SAMPLE_VERDICTS = 20_000;
const SAMPLE_TRANSMISSIONS = 400;
/** How many standard deviations the best of many wrong offsets reaches by chance, near a guess and anywhere. */
const CHANCE = { near: 3, anywhere: 4.5 };
/** Fewer votes than this may be false alarms or missed detections. */
const LEAST_LEAD = 2.5;
const FOLLOWING = { stepMs: 10_000, reachMs: 250, memory: 0.9, mostVerdicts: 1000, mostPpm: 200 };

export class SensingAligner {
  private readonly channels: number[];

  constructor(
    private readonly station: Run,
    private readonly users: Run,
  ) {
    this.channels = matchChannels(station, users);
  }

  /** From the station's clock to the users', if its verdicts bear out an offset within seconds of the guess. */
  near(guess: Alignment): Alignment | undefined {
    const { firstMs } = this.station;
    const atMs = Math.max(firstMs, guess.map.inverse().at(this.users.firstMs));
    return this.confirm(guess.map.at(atMs) - atMs, CHANCE.near, guess.by === "same machine");
  }

  /** The same, wherever the offset lies. One of the two runs began while the other was going. */
  anywhere(): Alignment | undefined {
    const { station, users } = this;
    const early = this.sample(-Infinity, Infinity);
    if (early.changes < CHANCE.anywhere ** 2) return undefined;
    const [lowestMs, highestMs] = [users.firstMs - station.endMs, users.endMs - station.firstMs];
    const binMs = Math.max(FEWEST_BIN_MS, (highestMs - lowestMs) / MOST_BINS);
    const tryOut = (
      batches: Iterable<Transmission[][]>,
      verdicts: () => Iterable<Verdict>,
    ): Alignment | undefined => {
      const ballot = new Ballot(lowestMs, highestMs, binMs);
      for (const batch of batches) {
        for (const verdict of verdicts()) ballot.vote(verdict, batch[verdict.channel] ?? []);
      }
      return this.confirm(ballot.winner(NaN).offsetMs, CHANCE.anywhere, false);
    };
    const firstVerdicts = early.verdicts.slice(0, SAMPLE_VERDICTS / 5);
    const [firstBatch] = batchesOf(users);
    return tryOut(batchesOf(users), () => firstVerdicts) ?? tryOut([firstBatch!], () => this.verdicts(true));
  }

  private confirm(guessMs: number, chance: number, isExact: boolean): Alignment | undefined {
    const { verdicts, changes } = this.sample(this.users.firstMs - guessMs, this.users.endMs - guessMs);
    if (changes < chance ** 2) return undefined;
    const truth = new Truth(this.users);
    truth.moveTo(verdicts[0]!.fromMs + guessMs - NEAR_MS, verdicts.at(-1)!.untilMs + guessMs + NEAR_MS);
    const ballot = new Ballot(guessMs - NEAR_MS, guessMs + NEAR_MS, 1);
    for (const verdict of verdicts) ballot.vote(verdict, truth.near(verdict.channel));
    const winner = ballot.winner(guessMs);
    const offsetMs = isExact && winner.lead < LEAST_LEAD ? guessMs : winner.offsetMs;
    if (!(agreement(verdicts, truth, offsetMs) >= Math.max(0.5, chance / Math.sqrt(changes))))
      return undefined;
    return { map: this.follow(offsetMs, verdicts[verdicts.length >> 1]!.untilMs), by: "sensing" };
  }

  /**
   * Crystals drift, and the users' times are counted in their radio's samples. The offset goes on at its mean
   * drift so far, and is corrected only when the verdicts demand it.
   */
  private follow(firstOffsetMs: number, fromMs: number): ClockMap {
    const { stepMs, reachMs, memory, mostVerdicts, mostPpm } = FOLLOWING;
    const map = new ClockMap();
    const truth = new Truth(this.users);
    let ballot = new Ballot(-reachMs, reachMs, 1);
    let [offsetMs, drift, stepStartMs, count] = [firstOffsetMs, 0, fromMs, 0];
    map.add(fromMs, offsetMs);
    for (const verdict of this.verdicts(() => count >= mostVerdicts, fromMs)) {
      if (verdict.fromMs > stepStartMs + stepMs) {
        offsetMs += drift * (verdict.fromMs - stepStartMs);
        [stepStartMs, count] = [verdict.fromMs, 0];
        const winner = ballot.winner(0);
        if (winner.lead >= LEAST_LEAD) {
          offsetMs += winner.offsetMs;
          drift =
            Math.max(
              -mostPpm,
              Math.min(mostPpm, (1e6 * (offsetMs - firstOffsetMs)) / (stepStartMs - fromMs)),
            ) / 1e6;
          ballot = new Ballot(-reachMs, reachMs, 1);
        }
        ballot.age(memory);
        map.add(stepStartMs, offsetMs);
      }
      const shiftMs = offsetMs + drift * (verdict.fromMs - stepStartMs);
      const shifted = { ...verdict, fromMs: verdict.fromMs + shiftMs, untilMs: verdict.untilMs + shiftMs };
      if (shifted.untilMs > this.users.endMs) break;
      truth.moveTo(shifted.fromMs - reachMs, shifted.untilMs + reachMs);
      ballot.vote(shifted, truth.near(verdict.channel));
      count++;
    }
    return map;
  }

  /** The first verdicts of a span, and how often one differs from the last on its channel. */
  private sample(fromMs: number, untilMs: number): { verdicts: Verdict[]; changes: number } {
    const verdicts: Verdict[] = [];
    const wasBusy: boolean[] = [];
    let changes = 0;
    for (const verdict of this.verdicts(false, fromMs)) {
      if (verdict.untilMs > untilMs || changes >= SAMPLE_CHANGES || verdicts.length >= SAMPLE_VERDICTS) break;
      // A quiet start says nothing.
      if (verdicts.length === 0 && !verdict.isBusy) continue;
      if (wasBusy[verdict.channel] === !verdict.isBusy) changes++;
      wasBusy[verdict.channel] = verdict.isBusy;
      verdicts.push(verdict);
    }
    return { verdicts, changes };
  }

  /** `isSparing` keeps to one verdict a slot, where there are more than enough. */
  private *verdicts(isSparing: boolean | (() => boolean), afterMs = -Infinity): Iterable<Verdict> {
    for (const slot of this.station.slots) {
      const { sensedFromMs: fromMs, sensedUntilMs: untilMs } = slot;
      if (!(fromMs >= afterMs && untilMs >= fromMs)) continue;
      const found: Verdict[] = [];
      forEachVerdict(slot, (own, isBusy) => {
        const channel = this.channels[own] ?? -1;
        if (channel >= 0) found.push({ channel, fromMs, untilMs, isBusy });
      });
      if (found.length > 0 && (isSparing === true || (isSparing && isSparing())))
        yield found[slot.slot % found.length]!;
      else yield* found;
    }
  }
}

/** The transmissions, a few hundred at a time and by channel. */
function* batchesOf(users: Run): Iterable<Transmission[][]> {
  let [batch, count]: [Transmission[][], number] = [[], 0];
  for (const transmission of transmissionsOf(users)) {
    (batch[transmission.channel] ??= []).push(transmission);
    if (++count % SAMPLE_TRANSMISSIONS !== 0) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** How much likelier a user is on when the verdict is busy than when it is free: 1 at best, 0 by chance. */
function agreement(verdicts: readonly Verdict[], truth: Truth, offsetMs: number): number {
  const byChannel = new Map<number, { busy: number; free: number; busyOn: number; freeOn: number }>();
  for (const { channel, fromMs, untilMs, isBusy } of verdicts) {
    const tally = byChannel.get(channel) ?? { busy: 0, free: 0, busyOn: 0, freeOn: 0 };
    const presence = truth.presence(channel, fromMs + offsetMs, untilMs + offsetMs);
    if (presence === "part") continue;
    tally[isBusy ? "busy" : "free"]++;
    if (presence === "whole") tally[isBusy ? "busyOn" : "freeOn"]++;
    byChannel.set(channel, tally);
  }
  let [found, possible] = [0, 0];
  for (const { busy, free, busyOn, freeOn } of byChannel.values()) {
    found += (busyOn * free - freeOn * busy) / (busy + free);
    possible += (busy * free) / (busy + free);
  }
  return found / possible;
}
