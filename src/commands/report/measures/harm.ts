import { burstsOf } from "../alignment/by-bursts.js";
import type { Exposure } from "../alignment/testbed.js";
import { type Transmission, transmissionsOf, Truth } from "../alignment/truth.js";
import type { Run } from "../logs/run.js";
import { Cursor } from "../logs/spool.js";
import { type Estimate, shareOf } from "./estimate.js";

export interface Harm {
  readonly transmissions: number;
  /** The share of all the plan's channel time that the users held. */
  readonly intensity: number | null;
  /** Transmissions while a base station ran, and those of them that a burst overlapped. */
  readonly exposed: number;
  readonly hits: number;
  readonly hitShare: Estimate;
  /** How long bursts lay on transmissions, and that as a share of the users' time on the air. */
  readonly overlapMs: number;
  readonly overlapShare: number | null;
  readonly channels: readonly {
    readonly channel: number;
    transmissions: number;
    exposed: number;
    hits: number;
  }[];
}

/** `exposures` are those of the base stations alone. */
export function measureHarm(users: Run, exposures: readonly Exposure[]): Harm {
  const channels = Array.from({ length: users.channelCount }, (_, channel) => ({
    channel,
    transmissions: 0,
    exposed: 0,
    hits: 0,
  }));
  const lives = exposures.map(
    ({ station, map }) => [map.at(station.firstMs), map.at(station.endMs)] as const,
  );
  let onMs = 0;
  for (const { channel, startMs, endMs } of transmissionsOf(users)) {
    onMs += endMs - startMs;
    channels[channel]!.transmissions++;
    if (lives.some(([fromMs, untilMs]) => startMs < untilMs && endMs > fromMs)) channels[channel]!.exposed++;
  }

  const truth = new Truth(users);
  const hit = new WeakSet<Transmission>();
  let overlapMs = 0;
  for (const burst of burstsInOrder(exposures)) {
    truth.moveTo(burst.startMs, burst.endMs);
    for (const transmission of truth.near(burst.channel)) {
      const sharedMs =
        Math.min(burst.endMs, transmission.endMs) - Math.max(burst.startMs, transmission.startMs);
      if (!(sharedMs > 0)) continue;
      overlapMs += sharedMs;
      if (!hit.has(transmission)) channels[burst.channel]!.hits++;
      hit.add(transmission);
    }
  }

  const total = (name: "transmissions" | "exposed" | "hits"): number =>
    channels.reduce((sum, each) => sum + each[name], 0);
  const channelMs = (users.endMs - users.firstMs) * users.channelCount;
  return {
    transmissions: total("transmissions"),
    intensity: channelMs > 0 ? onMs / channelMs : null,
    exposed: total("exposed"),
    hits: total("hits"),
    hitShare: shareOf(Math.min(total("hits"), total("exposed")), total("exposed")),
    overlapMs,
    overlapShare: onMs > 0 ? overlapMs / onMs : null,
    channels: channels.filter(({ transmissions }) => transmissions > 0),
  };
}

/** The bursts of all these base stations, on the users' clock and channels. */
function* burstsInOrder(exposures: readonly Exposure[]): Iterable<Transmission> {
  const cursors = exposures.map((exposure) => new Cursor(burstsAsMet(exposure)));
  const startOf = (cursor: Cursor<Transmission>): number => cursor.current?.startMs ?? Infinity;
  while (cursors.some(({ current }) => current !== undefined)) {
    const earliest = cursors.reduce((best, cursor) => (startOf(cursor) < startOf(best) ? cursor : best));
    yield earliest.current!;
    earliest.pass();
  }
}

function* burstsAsMet({ station, map, channels }: Exposure): Iterable<Transmission> {
  for (const { channel, burstStartMs, burstEndMs } of burstsOf(station)) {
    if (!(burstEndMs > burstStartMs)) continue;
    const startMs = map.at(burstStartMs);
    yield { channel: channels[channel] ?? -1, startMs, endMs: startMs + burstEndMs - burstStartMs };
  }
}
