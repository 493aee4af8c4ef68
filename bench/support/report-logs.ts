/** Made-up logs of a base station, a receiver and primary users, with the counts that a report should find. */
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { shortened } from "../../src/monitor/log-format.js";
import { hopSequence } from "../../src/protocol/sequence.js";
import { seededRandom } from "../../src/runtime/random.js";

/** A machine's two clocks against true time, which starts at 0. */
export interface Machine {
  readonly hostname: string;
  readonly uptimeMs: number;
  readonly wallErrorMs?: number;
  readonly ppm?: number;
}

/** Writes records as the daemon's log does. */
export class LogFile {
  private readonly fd: number;
  private pending = "";

  constructor(
    readonly path: string,
    private readonly machine: Machine,
    private readonly pid: number,
  ) {
    this.fd = openSync(path, "w");
  }

  /** A true time on this machine's monotonic clock. */
  own(trueMs: number): number {
    return this.machine.uptimeMs + trueMs * (1 + (this.machine.ppm ?? 0) / 1e6);
  }

  write(trueMs: number, record: object): void {
    const { hostname, uptimeMs, wallErrorMs = 0 } = this.machine;
    const time = Math.round(1.8e12 + wallErrorMs + this.own(trueMs) - uptimeMs);
    this.pending += `${JSON.stringify({ level: 20, time, pid: this.pid, hostname, ...shortened(record) })}\n`;
    if (this.pending.length > 2 ** 16) this.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.fd);
  }

  private flush(): void {
    writeSync(this.fd, this.pending);
    this.pending = "";
  }
}

export interface MadeUpOptions {
  readonly slots: number;
  readonly slotMs?: number;
  readonly seed?: number;
  /** True time of the first slot. The users begin 3 s before. */
  readonly startMs?: number;
  readonly machines?: Partial<Record<"bs" | "rx" | "pu", Machine>>;
  readonly strategy?: string;
}

export const MADE_UP = { joinSlot: 10, searchSlots: 6, lossRate: 0.05, payloadBytes: 100 };
const PLAN = {
  centresHz: Array.from({ length: 8 }, (_, index) => 914.125e6 + index * 250e3),
  widthHz: 250e3,
};
const BENCH: Machine = { hostname: "bench", uptimeMs: 86_400_123.456 };

export function makeUpLogs(folder: string, options: MadeUpOptions) {
  const {
    slots,
    slotMs = 50,
    seed = 1,
    startMs: firstMs = 3000,
    machines = {},
    strategy = "paper",
  } = options;
  const [bs, rx, pu] = (["bs", "rx", "pu"] as const).map(
    (role, index) =>
      new LogFile(join(folder, `${role}-${seed}.log`), machines[role] ?? BENCH, 100 * seed + index),
  ) as [LogFile, LogFile, LogFile];
  const random = seededRandom(seed);
  const [busyMs, meanIdleMs, endMs] = [5 * slotMs, 15 * slotMs, firstMs + slots * slotMs];
  const counts = {
    burstsSent: 0,
    deliveries: 0,
    transmissions: 0,
    hits: 0,
    searching: 0,
    primaryUser: 0,
    notDecoded: 0,
  };
  const common = {
    event: "start",
    radio: "mock",
    ...PLAN,
    channelCount: 8,
    slotMs,
    tuning: "retune",
    fit: "pad",
    networkId: 1,
  };
  bs.write(firstMs, { ...common, role: "bs" });
  rx.write(firstMs, { ...common, role: "rx", strategy });
  const settings = PLAN.centresHz.map((_, channel) => ({ kind: "bursty", channel, busyMs, meanIdleMs }));
  pu.write(firstMs - 3000, { event: "start", role: "pu", radio: "mock", ...PLAN, users: settings });

  const idleMs = (): number => -Math.log(1 - random()) * meanIdleMs;
  const users = settings.map(({ channel }) => ({
    channel,
    isOn: false,
    edgeMs: firstMs - 3000 + idleMs(),
    wasHit: false,
  }));
  /** Plays the users up to a time, and gives those that were on since the last call. */
  const advance = (untilMs: number): Set<number> => {
    const seen = new Set(users.filter(({ isOn }) => isOn).map(({ channel }) => channel));
    for (let user; (user = users.reduce((a, b) => (b.edgeMs < a.edgeMs ? b : a))).edgeMs <= untilMs;) {
      const { channel, isOn, edgeMs } = user;
      const times = isOn
        ? { startMs: pu.own(edgeMs - busyMs), endMs: pu.own(edgeMs) }
        : { startMs: pu.own(edgeMs) };
      pu.write(edgeMs, {
        event: isOn ? "pu-off" : "pu-on",
        user: channel,
        channel,
        centreHz: PLAN.centresHz[channel],
        ...times,
      });
      if (!isOn) [counts.transmissions, user.wasHit] = [counts.transmissions + 1, false];
      [user.isOn, user.edgeMs] = [!isOn, edgeMs + (isOn ? idleMs() : busyMs)];
      seen.add(channel);
    }
    return seen;
  };

  const sequence = hopSequence(8, "pad");
  const runId = Math.floor(random() * 2 ** 32);
  for (let slot = 0; slot < slots; slot++) {
    const [channel, startMs] = [sequence[slot % sequence.length]!, firstMs + slot * slotMs];
    const [senseMs, sensedMs, burstMs, overMs] = [0.08, 0.3, 0.4, 0.92].map(
      (share) => startMs + share * slotMs,
    ) as [number, number, number, number];
    advance(senseMs);
    const busy = advance(sensedMs);
    advance(burstMs);
    const isHit = advance(overMs).has(channel) && !busy.has(channel);
    if (isHit && !users[channel]!.wasHit) [counts.hits, users[channel]!.wasHit] = [counts.hits + 1, true];
    const slotOf = (log: LogFile, own: number, on: number, outcome: string): object => ({
      event: "slot",
      slot: own,
      startMs: log.own(startMs),
      channel: on,
      outcome,
      sensed: [{ channel: on, busy: busy.has(on), energyDb: -40 + random(), thresholdDb: -39 + random() }],
      sensedMs: [log.own(senseMs), log.own(sensedMs)],
      msg: `Slot ${own}, channel ${on}: ${outcome}.`,
    });
    const name = { runId, burstCount: counts.burstsSent };
    const { payloadBytes, joinSlot, searchSlots, lossRate } = MADE_UP;
    const isSent = !busy.has(channel);
    const burst = {
      burst: { ...name, startMs: bs.own(burstMs), endMs: bs.own(overMs), mode: "gmsk" },
      payloadBytes,
      startErrorMs: random(),
    };
    bs.write(overMs, { ...slotOf(bs, slot, channel, isSent ? "sent" : "busy"), ...(isSent && burst) });
    if (isSent) counts.burstsSent++;

    const own = slot - joinSlot;
    if (own < 0) continue;
    const fate =
      own < searchSlots
        ? "searching"
        : isHit
          ? "primaryUser"
          : random() < lossRate
            ? "notDecoded"
            : "deliveries";
    if (isSent) counts[fate]++;
    const isDelivered = isSent && fate === "deliveries";
    const quality = {
      snrDb: 20 + random(),
      levelDbfs: -17 + random(),
      carrierOffsetHz: 18e3 + random(),
      ppm: 20 + random(),
    };
    const delivery = {
      channel,
      ...name,
      startMs: rx.own(burstMs + 0.3 * random()),
      ...quality,
      payloadBytes,
      mode: "gmsk",
    };
    const on = own < searchSlots ? (channel + 1) % 8 : channel;
    const outcome = isDelivered ? "delivered" : busy.has(on) ? "busy" : "missed";
    rx.write(overMs, {
      ...slotOf(rx, own, on, outcome),
      ...(isDelivered && { delivery }),
      weights: settings.map(() => random() / 4),
    });
    if (own === searchSlots - 1) rx.write(overMs, { event: "lock", slot: own, searchSlots });
  }
  advance(endMs);
  pu.write(endMs, { event: "summary", startMs: pu.own(firstMs - 3000), endMs: pu.own(endMs) });
  for (const log of [bs, rx]) log.write(endMs, { event: "summary" });
  for (const log of [bs, rx, pu]) log.close();
  return { paths: [bs.path, rx.path, pu.path], counts };
}
