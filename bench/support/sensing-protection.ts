// A base station among replayed recordings on the mock air, judged against the air's own truth.
import { join } from "node:path";
import { seededRandom } from "../../src/runtime/random.js";
import { slotBudget } from "../../src/station/base/slot-budget.js";
import { Link, planOf } from "./link.js";
import { RECORDINGS } from "./sensing-real-recordings.js";

/** The pauses within an on-off keyed transmission, and between its repeats, belong to it. */
const LONGEST_PAUSE_MS = 15;
/** Every recording is played at this rate, so that all of it falls into one channel. */
const REPLAY_RATE_HZ = 250e3;

interface Period {
  readonly startMs: number;
  readonly endMs: number;
}
type Burst = Period & { readonly channel: number };

interface Collisions {
  bursts: number;
  intrusions: number;
  later: number;
  longestHeadStartMs: number;
  victims: string[];
}

export interface Protection {
  readonly sensing: Collisions;
  readonly blind: Collisions;
  readonly burstMs: number;
  readonly windowToBurstMs: number;
}

/** Each channel's recording comes and goes: its own noise is replayed too, and would keep the channel busy. */
async function addRecordings(
  link: Link,
  folder: string,
  snrDb: number,
  durationMs: number,
  random: () => number,
): Promise<Period[][]> {
  const transmissions: Period[][] = [];
  for (const [channel, { name }] of RECORDINGS.entries()) {
    const replay = {
      path: join(folder, name),
      sampleRateHz: REPLAY_RATE_HZ,
      snrDb,
      loop: true,
    };
    const place = { centreHz: link.plan.centresHz[channel]!, longestPauseMs: LONGEST_PAUSE_MS };
    transmissions[channel] = [];
    // The first is on the air before the base station starts.
    for (let startMs = -3000 * random(); startMs < durationMs;) {
      const endMs = startMs + 4000 + 2000 * random();
      const user = await link.air.addReplay({ ...replay, ...place, startMs, endMs });
      transmissions[channel].push(...user.periods(startMs, endMs));
      startMs = endMs + 1000 + 2000 * random();
    }
  }
  return transmissions;
}

/**
 * Counts bursts with sensing, and as they would be if every slot of the same schedule sent one.
 * `intrusions` begin during a transmission that had started before the sensing window; `later` ones
 * overlap a transmission that started after that.
 */
export async function measureProtection(options: {
  folder: string;
  snrDb: number;
  slots: number;
  seed: number;
}): Promise<Protection> {
  const { folder, snrDb, slots, seed } = options;
  const link = new Link({ seed, plan: planOf(RECORDINGS.length) });
  try {
    const durationMs = (slots + 1) * link.plan.slotMs;
    const transmissions = await addRecordings(link, folder, snrDb, durationMs, seededRandom(seed));
    // Bursts of full length, which collide the most.
    const fillQueue = (): void => [1, 2, 3].forEach(() => base.station.offerDatagram(new Uint8Array(1000)));
    const base = link.baseStation({ slots, onEvent: fillQueue });
    fillQueue();
    await base.start();

    const { listenAtMs, burstStartMs } = slotBudget(link.plan.slotMs, base.radio.profile);
    const windowToBurstMs = burstStartMs - listenAtMs - base.radio.profile.retuneMs;
    const count = (bursts: Burst[]): Collisions => countCollisions(bursts, transmissions, windowToBurstMs);
    const sent = link.air.emissions().map((emission) => ({ ...emission, channel: link.channelOf(emission) }));
    const burstMs = Math.max(...sent.map(({ startMs, endMs }) => endMs - startMs));
    const unsensed = base.of("slot").map(({ channel, startMs }) => ({
      channel: channel!,
      startMs: startMs + burstStartMs,
      endMs: startMs + burstStartMs + burstMs,
    }));
    return { sensing: count(sent), blind: count(unsensed), burstMs, windowToBurstMs };
  } finally {
    await link.close();
  }
}

function countCollisions(bursts: Burst[], transmissions: Period[][], windowToBurstMs: number): Collisions {
  const counts: Collisions = {
    bursts: bursts.length,
    intrusions: 0,
    later: 0,
    longestHeadStartMs: 0,
    victims: [],
  };
  for (const { channel, startMs, endMs } of bursts) {
    const hit = transmissions[channel]!.find((period) => period.startMs < endMs && period.endMs > startMs);
    if (hit === undefined) continue;
    const headStartMs = startMs - hit.startMs;
    if (headStartMs > windowToBurstMs) {
      counts.intrusions++;
      counts.victims.push(RECORDINGS[channel]!.name);
    } else {
      counts.later++;
      counts.longestHeadStartMs = Math.max(counts.longestHeadStartMs, headStartMs);
    }
  }
  return counts;
}
