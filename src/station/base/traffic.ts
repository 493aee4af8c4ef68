import type { ChannelReading } from "../../sensing/detector.js";

/** What a base station has learnt of a channel on which it has seen a primary user. */
export interface ChannelTraffic {
  readonly channel: number;
  /** The part of the time in which the channel is in use. */
  readonly busyShare: number;
  /** Mean lengths of a transmission and of a pause; absent until one has been seen to begin. */
  readonly busyMs?: number;
  readonly idleMs?: number;
  /** An estimate of the part of those transmissions that our bursts hit. */
  readonly hitShare: number;
}

/** The figures follow a change in the traffic over about this long. */
const MEMORY_MS = 600_000;
/** Noise passes the threshold now and then, but not by this much. */
const CERTAIN_MARGIN_DB = 0.5;
/** Fainter detections prove a user when this many fall where noise would give a tenth of one. */
const FAINT_ONES_TO_PROVE = 4;
const FALSE_ALARMS_REMEMBERED = 0.1;
/** A channel counts as quiet only once it has been listened to for this long. */
const LISTENING_TO_TRUST_MS = 8000;

/** Sums in which the past fades. */
type Sums = Record<"elapsedMs" | "listenedMs" | "busyMs" | "starts" | "exposedMs", number>;

interface Channel {
  readonly sums: Sums;
  lookedAtMs: number | undefined;
  listenedMs: number;
  faintOnes: number;
  hasUser: boolean;
  hasLoudUser: boolean;
}

/** Learns each channel's traffic from every sensing window that covers it. */
export class TrafficWatch {
  private readonly channels: Channel[];

  constructor(
    channelCount: number,
    private readonly falseAlarmRate: number,
  ) {
    const newChannel = (): Channel => ({
      sums: { elapsedMs: 0, listenedMs: 0, busyMs: 0, starts: 0, exposedMs: 0 },
      lookedAtMs: undefined,
      listenedMs: 0,
      faintOnes: 0,
      hasUser: false,
      hasLoudUser: false,
    });
    this.channels = Array.from({ length: channelCount }, newChannel);
  }

  noteReading(index: number, reading: ChannelReading, fromMs: number, untilMs: number): void {
    const { reason, energyDb, thresholdDb, activity = { busyShare: 1, starts: 0 } } = reading;
    const isDetected = reason === "energy" || reason === "pulses";
    if (!isDetected && reason !== "free" && reason !== "hold-off") return;
    const channel = this.channels[index]!;
    const { sums } = channel;
    const elapsedMs = untilMs - (channel.lookedAtMs ?? fromMs);
    const kept = Math.exp(-elapsedMs / MEMORY_MS);
    for (const name of Object.keys(sums) as (keyof typeof sums)[]) sums[name] *= kept;
    sums.elapsedMs += elapsedMs;
    sums.listenedMs += untilMs - fromMs;
    channel.lookedAtMs = untilMs;
    channel.listenedMs += untilMs - fromMs;
    channel.faintOnes *= Math.exp(-this.falseAlarmRate / FALSE_ALARMS_REMEMBERED);
    if (!isDetected) return;

    const isCertain = energyDb > thresholdDb + CERTAIN_MARGIN_DB;
    channel.hasLoudUser ||= isCertain;
    channel.hasUser ||= ++channel.faintOnes >= FAINT_ONES_TO_PROVE || isCertain;
    // A false alarm seems to fill its window, and would outweigh many short transmissions.
    if (channel.hasLoudUser && !isCertain && activity.busyShare === 1) return;
    sums.busyMs += activity.busyShare * (untilMs - fromMs);
    sums.starts += activity.starts;
  }

  /** From the last sample sensed to the end of a burst: a transmission that begins in that time is hit. */
  noteExposure(channel: number, exposedMs: number): void {
    this.channels[channel]!.sums.exposedMs += exposedMs;
  }

  /** A user, once seen, is never forgotten: a sensor may be silent for hours. */
  isQuiet(channel: number): boolean {
    const { hasUser, listenedMs } = this.channels[channel]!;
    return !hasUser && listenedMs >= LISTENING_TO_TRUST_MS;
  }

  report(): ChannelTraffic[] {
    return this.channels.flatMap(({ hasUser, sums }, channel) => {
      if (!hasUser) return [];
      const { elapsedMs, listenedMs, busyMs, starts, exposedMs } = sums;
      const busyShare = busyMs / listenedMs;
      const lengths = starts >= 0.5 && { busyMs: busyMs / starts, idleMs: (listenedMs - busyMs) / starts };
      // Transmissions begin at any moment of the idle time alike.
      const hitShare = exposedMs > 0 ? exposedMs / Math.max(exposedMs, (1 - busyShare) * elapsedMs) : 0;
      return [{ channel, busyShare, ...lengths, hitShare }];
    });
  }
}
