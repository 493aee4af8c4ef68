// A text piped from `sassd bs` to `sassd rx` through the real libraries, for tests and benchmarks.
import { readFileSync } from "node:fs";
import type { Emission } from "../../src/radios/mock/mock-air.js";
import type { PrimaryUser } from "../../src/air/primary-user.js";
import { hopSequence } from "../../src/protocol/sequence.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { sleep, until, type usbRig, usbThreadCpuMs } from "./usb-rig.js";

type Rig = ReturnType<typeof usbRig>;
export type Daemon = ReturnType<Rig["daemon"]>;
type Usage = ReturnType<ReturnType<typeof meter>>;

export interface BroadcastOptions {
  readonly receiverModel: "hackrf" | "rtlsdr";
  readonly burstCountAfterLock: number;
  /** Loops on one channel. */
  readonly recordingPath?: string;
  readonly flags?: string;
  readonly bytesABurst?: number;
}

export const CHANNELS = "--channels 914M:916M:250k";
export const BASE_STATION = `bs --radio hackrf:a1 ${CHANNELS} --transmit`;
export const STEADY_CHANNEL = 5;
const REPLAY_CHANNEL = 2;

export const centreOf = (channel: number): number => 914.125e6 + channel * 250e3;
export const channelOf = ({ signalHz }: Emission): number => Math.floor((signalHz - 914e6) / 250e3);

export function radiosFor(
  receiverModel: BroadcastOptions["receiverModel"],
  apartPpm = 45,
): { model: "hackrf" | "rtlsdr"; serial: string; crystalPpm: number }[] {
  return [
    { model: "hackrf" as const, serial: "a1", crystalPpm: 20 },
    { model: receiverModel, serial: "b2", crystalPpm: 20 - apartPpm },
  ];
}

/** Our own manual, as often as it takes. The numbers make each line unique. */
function appendText(lines: string[], byteCount: number): string {
  const source = readFileSync(packagePath("docs/internals/protocol.md"), "utf8").split("\n");
  let text = "";
  while (text.length < byteCount) {
    lines.push(`${lines.length} ${source[lines.length % source.length]}`);
    text += `${lines.at(-1)}\n`;
  }
  return text;
}

/** Pipes some text in at the start and the rest after the lock, and waits for the base station to end. */
export async function broadcast(rig: Rig, options: BroadcastOptions) {
  const { receiverModel, burstCountAfterLock, recordingPath, flags = "", bytesABurst = 800 } = options;
  rig.air.addPrimaryUser({ centreHz: centreOf(STEADY_CHANNEL), snrDb: 10 });
  const replay =
    recordingPath === undefined
      ? undefined
      : await rig.air.addReplay({ path: recordingPath, centreHz: centreOf(REPLAY_CHANNEL), loop: true });
  const receiver = rig.daemon(`rx --radio ${receiverModel}:b2 ${CHANNELS} ${flags}`.trim());
  await until(() => receiver.of("slot").length > 0, 60_000);
  await sleep(Math.random() * 200);
  const baseStation = rig.daemon(`${BASE_STATION} ${flags}`.trim());
  const lines: string[] = [];
  baseStation.child.stdin!.write(appendText(lines, 3 * bytesABurst));
  await until(() => receiver.of("lock").length > 0, 60_000);
  baseStation.child.stdin!.end(appendText(lines, burstCountAfterLock * bytesABurst));

  const [readSender, readReceiver] = [meter(baseStation), meter(receiver)];
  let usage: Record<"baseStation" | "receiver", Usage> = {
    baseStation: readSender(),
    receiver: readReceiver(),
  };
  const watching = setInterval(() => {
    try {
      usage = { baseStation: readSender(), receiver: readReceiver() };
    } catch {
      // It has just ended.
    }
  }, 250);
  await baseStation.ended;
  clearInterval(watching);
  await sleep(150);
  await receiver.stop();
  return { lines, baseStation, receiver, usage, ...judgeFromAir(rig.air.emissions(), receiver, replay) };
}

/** Returns a reader of what the daemon uses, with its shares of a core from now on. */
export function meter(daemon: Daemon) {
  const read = () => ({
    ...daemon.usage(),
    usbMs: usbThreadCpuMs(daemon.child.pid!),
    atMs: performance.now(),
  });
  const first = read();
  return () => {
    const now = read();
    const shareOf = (figure: "cpuMs" | "usbMs"): number =>
      (now[figure] - first[figure]) / (now.atMs - first.atMs);
    return { ...now, coreShare: shareOf("cpuMs"), usbThreadShare: shareOf("usbMs") };
  };
}

/** The bursts since the lock that no primary user overlapped, and those of them that arrived. */
function judgeFromAir(
  emissions: Emission[],
  receiver: Daemon,
  replay?: PrimaryUser,
): { emissions: Emission[]; clear: Emission[]; arrived: Emission[] } {
  const lockMs = receiver.of("lock")[0]?.atMs ?? Infinity;
  const isOverlapped = (burst: Emission): boolean =>
    channelOf(burst) === REPLAY_CHANNEL && replay?.periods(burst.startMs, burst.endMs)[0] !== undefined;
  const clear = emissions.filter((burst) => burst.startMs > lockMs && !isOverlapped(burst));
  const deliveries = receiver.of("delivered");
  const arrived = clear.filter((burst) =>
    deliveries.some(
      ({ startMs, channel }) =>
        channel === channelOf(burst) && Math.abs(burst.startMs - Number(startMs) - 50) < 45,
    ),
  );
  return { emissions, clear, arrived };
}

/** `fragments` began off the slot grid: what went out of a burst after a hole in it. Silence is left out. */
export function sortByGrid(emissions: Emission[], slotMs: number) {
  const audible = emissions.filter(({ snrDb }) => snrDb > -Infinity);
  const placed = audible.map((emission) => ({
    ...emission,
    slot: (emission.startMs - audible[0]!.startMs) / slotMs,
  }));
  const isOnGrid = ({ slot }: { slot: number }): boolean => Math.abs(slot - Math.round(slot)) < 0.2;
  return { bursts: placed.filter(isOnGrid), fragments: placed.filter((emission) => !isOnGrid(emission)) };
}

/** Whether one phase of the sequence explains the channel of every burst, by its time alone. */
export function followsSequence(emissions: Emission[], slotMs: number): boolean {
  const sequence = hopSequence(8, "pad");
  const { bursts, fragments } = sortByGrid(emissions, slotMs);
  // No burst is shorter than this, and a scrap has no frequency to speak of.
  const whole = bursts.filter(({ startMs, endMs }) => endMs - startMs > 5);
  const explains = (phase: number): boolean =>
    whole.every((burst) => channelOf(burst) === sequence[(phase + Math.round(burst.slot)) % sequence.length]);
  return fragments.length < whole.length / 2 && [...sequence.keys()].some(explains);
}
