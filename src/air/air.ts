import { randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Clock } from "../runtime/clock.js";
import { checkArgument } from "../options/arguments.js";
import { refuse } from "../options/mistakes.js";
import { SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";
import { type Random, seededRandom } from "../runtime/random.js";
import { AIR_SCHEMA, PRIMARY_USER_SCHEMA, REPLAY_SCHEMA, within } from "./checks.js";
import type { Surroundings } from "./environment.js";
import { type Emission, type Handle, LOG_ENTRIES, MAX_USERS, nativeAir } from "./native-air.js";
import { type LogReader, type NativeUser, PERIOD_SEARCH_BYTES, type TransmitPeriod } from "./native-air.js";
import type { PrimaryUserSetting } from "./primary-user-spec.js";
import type { Period, Presence, PrimaryUser, PrimaryUserSpec } from "./primary-user.js";
import { syntheticPeriods, syntheticUser } from "./primary-user.js";
import { Replay, type ReplaySpec } from "./replay.js";

export type { Emission };

/** The surroundings are those of every radio that has none of its own. */
export interface AirOptions extends Surroundings {
  readonly clock: Clock;
  /** Default: 0 for a private air, and a random one for a shared air. */
  readonly seed?: number;
  /** A file through which processes share the air; they must all use the system's clock. */
  readonly path?: string;
}

/** What one radio has of the air. */
export interface AirAccess {
  readonly handle: () => Handle;
  readonly clock: Clock;
  readonly random: Random;
  readonly surroundings: Surroundings;
}

/** Where the mock radios of one user's processes meet. */
export function defaultAirPath(): string {
  const folder = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
  return process.env.SASS_AIR || join(folder, `sass-air-${process.getuid?.() ?? "user"}`);
}

/** The air that mock radios share, with its primary users and the truth about what was sent. */
export class Air {
  private readonly clock: Clock;
  private readonly seed: number;
  private readonly surroundings: Surroundings;
  private readonly userSeeds: Random;
  private readonly replays = new Set<Replay>();
  private handle: Handle | undefined;

  constructor(options: AirOptions) {
    checkArgument("options", options, AIR_SCHEMA);
    const { clock, path, seed = path === undefined ? 0 : randomInt(2 ** 47), ...surroundings } = options;
    this.surroundings = surroundings;
    this.clock = clock;
    this.seed = seed;
    this.userSeeds = seededRandom(seed);
    const error = Buffer.alloc(8192);
    const handle = nativeAir().open(path ?? null, error, error.length);
    if (handle === null) throw new SassError("setup", printable(error.subarray(0, error.indexOf(0))));
    this.handle = handle;
  }

  /** For the radio with this number, counted from 1. Each number has random values of its own. */
  access(radioNumber: number): AirAccess {
    const { clock, surroundings } = this;
    return { handle: () => this.open(), clock, random: seededRandom(this.seed, radioNumber), surroundings };
  }

  addPrimaryUser(spec: PrimaryUserSpec): PrimaryUser {
    checkArgument("spec", spec, PRIMARY_USER_SCHEMA);
    const seed = Math.floor(this.userSeeds() * 2 ** 32);
    return this.add(
      syntheticUser(spec, this.clock.nowMs(), seed),
      syntheticPeriods.bind(null, new Uint8Array(PERIOD_SEARCH_BYTES)),
    );
  }

  /** In virtual time, await it before anything sleeps: that clock does not wait for files. */
  async addReplay(spec: ReplaySpec): Promise<PrimaryUser> {
    checkArgument("spec", spec, REPLAY_SCHEMA);
    const replay = await Replay.load(spec);
    try {
      const user = this.add(replay.user(this.clock.nowMs()), replay.periods.bind(replay), replay);
      this.replays.add(replay);
      return user;
    } catch (error) {
      replay.delete();
      throw error;
    }
  }

  /** Adds what `--primary-user` asks for. `shape` is what they all share. */
  async addPrimaryUsers(
    settings: readonly PrimaryUserSetting[],
    centresHz: readonly number[],
    {
      onWarning,
      bandwidthHz,
      ...presence
    }: Presence & Pick<ReplaySpec, "onWarning"> & { bandwidthHz?: number },
  ): Promise<PrimaryUser[]> {
    const users: PrimaryUser[] = [];
    for (const setting of settings) {
      const traffic =
        setting.kind === "bursty" ? { busyMs: setting.busyMs, meanIdleMs: setting.meanIdleMs } : {};
      for (const centreHz of setting.channel === "all" ? centresHz : [centresHz[setting.channel]!]) {
        const spec = { ...presence, centreHz };
        users.push(
          setting.kind === "replay"
            ? await this.addReplay({ ...spec, path: setting.path, loop: true, onWarning })
            : this.addPrimaryUser({ ...spec, ...traffic, bandwidthHz }),
        );
      }
    }
    return users;
  }

  /** How many there have been, also of those that the log no longer holds. */
  get emissionCount(): number {
    return nativeAir().emissionCount(this.open());
  }

  /** The newest 8192 at most, oldest first, without the first `skipCount` that there ever were. */
  emissions(skipCount = 0): Emission[] {
    return this.readLog(skipCount, this.emissionCount, nativeAir().getEmission);
  }

  /** Like `emissions`. */
  transmitPeriods(skipCount = 0): TransmitPeriod[] {
    return this.readLog(skipCount, nativeAir().periodCount(this.open()), nativeAir().getPeriod);
  }

  /** Removes its primary users. A shared air's file stays. */
  close(): void {
    if (this.handle === undefined) return;
    nativeAir().close(this.handle);
    this.handle = undefined;
    for (const replay of this.replays) replay.delete();
  }

  private open(): Handle {
    if (this.handle === undefined) refuse("The mock air is closed.");
    return this.handle;
  }

  private readLog<Entry>(skipCount: number, count: number, get: LogReader<Entry>): Entry[] {
    within("skipCount", skipCount, -Infinity, Infinity);
    const entries: Entry[] = [];
    for (let number = Math.max(0, skipCount, count - LOG_ENTRIES); number < count; number++) {
      const entry = {};
      if (get(this.open(), number, entry) !== 0) entries.push(entry as Entry);
    }
    return entries;
  }

  private add(
    added: NativeUser,
    periodsOf: (user: NativeUser, fromMs: number, untilMs: number) => Period[],
    replay?: Replay,
  ): PrimaryUser {
    const index = nativeAir().addUser(this.open(), added);
    if (index < 0) refuse(`The mock air holds at most ${MAX_USERS} primary users.`);
    let user = added;
    const periods = (fromMs: number, untilMs: number): Period[] => {
      if (Number.isFinite(Math.min(untilMs, user.endMs))) return periodsOf(user, fromMs, untilMs);
      refuse("This primary user never ends. Ask for its periods up to a finite time.");
    };
    return {
      centreHz: user.centreHz,
      bandwidthHz: user.bandwidthHz,
      periods,
      isOn: (timeMs) => periods(timeMs, timeMs).length > 0,
      remove: () => {
        if (user !== added || this.handle === undefined) return;
        user = { ...user, endMs: Math.min(user.endMs, this.clock.nowMs()) };
        nativeAir().removeUser(this.handle, index);
        replay?.delete();
      },
    };
  }
}
