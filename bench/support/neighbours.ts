// Scenes with neighbours, in virtual time. Every figure is taken from the air or from what receivers delivered.
import { loadSettings } from "../../src/daemon/settings.js";
import type { Emission } from "../../src/radios/mock/mock-air.js";
import { packagePath } from "../../src/runtime/package-path.js";
import type { BaseStation } from "../../src/station/base/base-station.js";
import { PhaseWatch } from "../../src/station/base/phase-watch.js";
import { Link, type LinkedStation } from "./link.js";

type Span = { readonly startMs: number; readonly endMs: number };
type SenderOptions = NonNullable<Parameters<Link["baseStation"]>[0]>;

const SLOW_DONGLE_HZ = 1.024e6;
export const SETTLING_MS = 20_000;

const overlap = (one: Span, other: Span): boolean => one.startMs < other.endMs && other.startMs < one.endMs;
export const totalMs = (spans: readonly Span[]): number =>
  spans.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);

/** The most time in transmit mode within any window; the worst one ends where a period does. */
export function worstShare(periods: readonly Span[], windowMs: number): number {
  const usedMs = (untilMs: number): number =>
    periods.reduce(
      (sum, { startMs, endMs }) =>
        sum + Math.max(0, Math.min(endMs, untilMs) - Math.max(startMs, untilMs - windowMs)),
      0,
    );
  return Math.max(0, ...periods.map(({ endMs }) => usedMs(endMs))) / windowMs;
}

/** A base station that is given a numbered line of so many bytes in each slot. 2000 keeps `gmsk` bursts full. */
export function talker(
  link: Link,
  lineBytes: number,
  options: SenderOptions = {},
): LinkedStation<BaseStation> {
  let count = 0;
  const say = (): void => void sender.station.sendLine(`${count++} `.padEnd(lineBytes, "x")).catch(() => {});
  const sender = link.baseStation({ ...options, onEvent: ({ event }) => event === "slot" && say() });
  say();
  return sender;
}

export interface NetworksScene {
  /** For each network, how far it is behind the first one's place in the sequence. 0 is the very same instant. */
  readonly lagsMs: readonly number[];
  readonly untilMs: number;
  readonly lineBytes?: number;
  readonly seed?: number;
  /** How fast the last network's clock runs. */
  readonly driftPpm?: number;
  readonly sampleRateHz?: number;
  /** Without receivers a slot counts if its burst met no other on the air. */
  readonly hasReceivers?: boolean;
}

/** Each network's share of the slots after the first 20 s in which it delivered, and how it got there. */
export async function networks(
  scene: NetworksScene,
): Promise<{ share: number; movesMs: number[]; repeatCount: number }[]> {
  const { lagsMs, untilMs, lineBytes = 2000, seed, driftPpm, sampleRateHz, hasReceivers = true } = scene;
  const link = new Link({ seed });
  const { slotMs } = link.plan;
  const all = lagsMs.map((lagMs, index) => {
    const networkId = index + 1;
    const name = `network-${networkId}`;
    // Networks begin at different places in the sequence. Starting that much later undoes it.
    const startMs = lagMs + new PhaseWatch(link.plan, networkId).phase * slotMs;
    const hostPpm = index === lagsMs.length - 1 ? driftPpm : undefined;
    const sender = talker(link, lineBytes, {
      networkId,
      name,
      startMs,
      hostPpm,
      sampleRateHz,
      crystalPpm: 15 - 12 * index,
    });
    return {
      name,
      sender,
      receiver: hasReceivers ? link.receiver({ networkId, sampleRateHz: SLOW_DONGLE_HZ }) : undefined,
    };
  });
  await link.until(untilMs);
  await link.stop();
  const emissions = link.air.emissions();
  await link.close();

  const isClear = (burst: Emission): boolean =>
    !emissions.some(
      (other) => other !== burst && overlap(burst, other) && link.channelOf(other) === link.channelOf(burst),
    );
  return all.map(({ name, sender, receiver }) => {
    const timesMs = receiver
      ? receiver.of("delivered").map(({ atMs }) => atMs)
      : emissions.filter((burst) => burst.transmitter === name && isClear(burst)).map(({ endMs }) => endMs);
    const messages = receiver?.messages ?? [];
    return {
      share: (timesMs.filter((timeMs) => timeMs > SETTLING_MS).length * slotMs) / (untilMs - SETTLING_MS),
      movesMs: sender.of("phase-moved").map(({ atMs }) => atMs),
      repeatCount: messages.length - new Set(messages).size,
    };
  });
}

/** Busy and mean idle times, on four channels of eight. */
export const RANDOM_USERS = [
  { channel: 0, busyMs: 15, meanIdleMs: 500 },
  { channel: 3, busyMs: 100, meanIdleMs: 5000 },
  { channel: 4, busyMs: 300, meanIdleMs: 1000 },
  { channel: 6, busyMs: 1000, meanIdleMs: 2000 },
];
const LEARNING_MS = 30_000;

/** A base station with always more to send, among primary users. The figures leave out the first 30 s. */
export async function harm(untilMs: number, options: SenderOptions, { seed = 1, users = RANDOM_USERS } = {}) {
  const link = new Link({ seed });
  const onAir = users.map(({ channel, ...traffic }) =>
    link.air.addPrimaryUser({ centreHz: link.plan.centresHz[channel]!, ...traffic }),
  );
  const datagram = new Uint8Array(1400);
  const fill = (): void => {
    while (sender.station.offerDatagram(datagram));
  };
  const sender = link.baseStation({ ...options, onEvent: fill });
  fill();
  await link.until(untilMs);
  await link.stop();
  const bursts = link.air.emissions().filter(({ startMs }) => startMs > LEARNING_MS);
  const channels = onAir.map((user, index) => {
    const own = bursts.filter((burst) => link.channelOf(burst) === users[index]!.channel);
    const periods = user.periods(LEARNING_MS, untilMs);
    return {
      count: periods.length,
      hitCount: periods.filter((period) => own.some((burst) => overlap(burst, period))).length,
    };
  });
  await link.close();
  const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
  const [count, hitCount] = [
    sum(channels.map((each) => each.count)),
    sum(channels.map((each) => each.hitCount)),
  ];
  const sent = sender.of("sent").filter(({ startMs }) => startMs > LEARNING_MS);
  return {
    count,
    hitCount,
    hitShare: hitCount / count,
    channels,
    airShare: totalMs(bursts) / (untilMs - LEARNING_MS),
    kbitPerS: (8 * sum(sent.map(({ payloadBytes = 0 }) => payloadBytes))) / (untilMs - LEARNING_MS),
    longestBlindMs: Math.max(
      ...sent
        .map(({ sensedMs, atMs }) => bursts.findLast(({ startMs }) => startMs < atMs)!.startMs - sensedMs![1])
        .filter(Number.isFinite),
    ),
    learnt: sender.of("traffic").at(-1)?.channels ?? [],
  };
}

/** config/863-870.toml, with receivers that join one after another. Each leaves once it has locked. */
export async function underDutyCycle(
  untilMs: number,
  { lineBytes = 2000, receiverCount = 0, seed = 1, sampleRateHz = 8e6 },
) {
  const { plan, holdOffMs, baseStation } = loadSettings("bs", { config: packagePath("config/863-870.toml") });
  const link = new Link({ seed, plan });
  const options = { limits: baseStation.limits, holdOffMs, sampleRateHz };
  const sender = lineBytes > 0 ? talker(link, lineBytes, options) : link.baseStation(options);
  const locksMs: number[] = [];
  for (let index = 0; index < receiverCount; index++) {
    const startMs = (index * (untilMs / 2 + 137)) / receiverCount;
    locksMs[index] = untilMs - startMs;
    const receiver = link.receiver({
      startMs,
      onEvent: ({ event }) => {
        if (event !== "lock") return;
        locksMs[index] = link.clock.nowMs() - startMs;
        void receiver.stop();
      },
    });
  }
  await link.until(untilMs);
  await link.stop();
  const [bursts, periods] = [link.air.emissions(), link.air.transmitPeriods()];
  await link.close();
  return {
    locksMs,
    burstsByChannel: plan.centresHz.map(
      (_, channel) => bursts.filter((burst) => link.channelOf(burst) === channel).length,
    ),
    longestGapMs: Math.max(...bursts.slice(1).map(({ startMs }, index) => startMs - bursts[index]!.startMs)),
    worstShare: worstShare(periods, baseStation.limits!.dutyWindowMs!),
    bytesPerS:
      sender.of("sent").reduce((sum, { payloadBytes = 0 }) => sum + payloadBytes, 0) / (untilMs / 1e3),
  };
}
