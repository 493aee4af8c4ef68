import type { Role, Run } from "../logs/run.js";
import { alignByBursts } from "./by-bursts.js";
import { SensingAligner } from "./by-sensing.js";
import { alignByStamps, type Alignment, ClockMap, overlap } from "./clock-map.js";
import { matchChannels } from "./truth.js";

/** A base station and a receiver that ran together. `map` leads from the first's clock to the second's. */
export interface Link extends Alignment {
  readonly baseStation: Run;
  readonly receiver: Run;
}

/** A station and a `pu` run that ran together. `map` and `channels` lead from the station's to the users'. */
export interface Exposure extends Alignment {
  readonly station: Run;
  readonly users: Run;
  readonly channels: readonly number[];
}

/** Runs, and which of them met. There is no common clock: each pair is aligned by what it shares. */
export class Testbed {
  readonly links: Link[] = [];
  readonly exposures: Exposure[] = [];

  constructor(
    private readonly runs: readonly Run[],
    private readonly warn: (message: string) => void,
  ) {
    for (const receiver of this.all("rx")) this.link(receiver);
    for (const users of this.all("pu")) this.expose(users);
    for (const run of runs) this.checkWhole(run);
  }

  all(role: Role): Run[] {
    return this.runs.filter((run) => run.role === role);
  }

  linksOf(run: Run): Link[] {
    return this.links.filter(({ baseStation, receiver }) => baseStation === run || receiver === run);
  }

  exposuresOf(run: Run): Exposure[] {
    return this.exposures.filter(({ station, users }) => station === run || users === run);
  }

  private link(receiver: Run): void {
    const heard = this.all("bs").flatMap((baseStation) => {
      const alignment = alignByBursts(baseStation, receiver);
      return alignment ? [{ baseStation, receiver, ...alignment }] : [];
    });
    this.links.push(...heard);
    if (heard.length > 0) return;
    for (const baseStation of this.all("bs")) {
      const alignment = alignByStamps(baseStation, receiver);
      // One that logs bursts of some other base station was not waiting for this one.
      const followsAnother = receiver.runIds.size > 0 && baseStation.runIds.size > 0;
      if (followsAnother || !overlap(baseStation, receiver, alignment)) continue;
      if (
        (baseStation.start.networkId ?? receiver.start.networkId) !==
        (receiver.start.networkId ?? baseStation.start.networkId)
      )
        continue;
      this.links.push({ baseStation, receiver, ...alignment });
      if (alignment.by === "wall clock") this.warnOfWallClock(baseStation, receiver, "share no burst");
    }
    if (this.all("bs").length > 0 && this.linksOf(receiver).length === 0) {
      this.warn(
        `${receiver.name} (${receiver.log}) ran with none of these base stations, so its losses are unknown.`,
      );
    }
  }

  private expose(users: Run): void {
    const stations = [...this.all("bs"), ...this.all("rx")];
    const found = new Map<Run, Alignment>();
    const search = (candidates: Run[], align: (station: Run) => Alignment | undefined): void => {
      for (const station of candidates) {
        const alignment = found.has(station) ? undefined : align(station);
        if (alignment !== undefined) found.set(station, alignment);
      }
    };
    const guessFor = (station: Run): Alignment | undefined => {
      const guess = this.byWayOf(found, station) ?? alignByStamps(station, users);
      return overlap(station, users, guess) ? guess : undefined;
    };
    const confirmGuess = (station: Run): Alignment | undefined => {
      const guess = guessFor(station);
      return guess && new SensingAligner(station, users).near(guess);
    };
    search(stations, confirmGuess);
    // Once the stamps have proved right for one station of a machine, they are trusted for its others.
    const trusted = new Set([...found.keys()].map(({ host }) => host));
    const strangers = stations.filter(
      (station) => !trusted.has(station.host) && !this.byWayOf(found, station),
    );
    search(strangers, (station) =>
      this.byWayOf(found, station) ? confirmGuess(station) : new SensingAligner(station, users).anywhere(),
    );
    search(stations, confirmGuess);
    search(stations, guessFor);

    for (const [station, alignment] of found) {
      this.exposures.push({ station, users, ...alignment, channels: matchChannels(station, users) });
      if (alignment.by === "wall clock")
        this.warnOfWallClock(station, users, "share too few changes between busy and free");
    }
    if (found.size === 0 && stations.length > 0)
      this.warn(`${users.name} (${users.log}) ran with none of these stations.`);
  }

  /** From a station's clock to the users', through the other end of its link, if that end sensed them. */
  private byWayOf(found: ReadonlyMap<Run, Alignment>, station: Run): Alignment | undefined {
    for (const link of this.linksOf(station)) {
      const [other, toOther] =
        link.receiver === station ? [link.baseStation, link.map.inverse()] : [link.receiver, link.map];
      const onward = found.get(other);
      if (link.by !== "bursts" || onward?.by !== "sensing") continue;
      const map = new ClockMap();
      for (let step = 0; step <= CHAIN_STEPS; step++) {
        const timeMs = station.firstMs + (step / CHAIN_STEPS) * (station.endMs - station.firstMs);
        map.add(timeMs, onward.map.at(toOther.at(timeMs)) - timeMs);
      }
      return { map, by: "bursts" };
    }
    return undefined;
  }

  private warnOfWallClock(first: Run, second: Run, cause: string): void {
    this.warn(
      `${first.name} and ${second.name} ${cause}, so they are aligned by their wall clocks, which may differ.`,
    );
  }

  private checkWhole(run: Run): void {
    if (run.role === "pu" && !run.hasSummary) {
      this.warn(
        `${run.name} (${run.log}) ends without a summary. Its users count as off from its last line on.`,
      );
    }
    const missing = run.lastSlot - run.firstSlot + 1 - run.slots.count;
    if (missing > 0) {
      this.warn(
        `${run.name} (${run.log}) lacks ${missing} of its slots. Log to a file, or raise journald's RateLimitBurst.`,
      );
    }
  }
}

const CHAIN_STEPS = 1000;
