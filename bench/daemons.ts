// Both daemons as processes, through the real libraries on the USB-level radios.
// Usage: npx tsx bench/daemons.ts [BURSTS] [RECORDING]   (the recording loops on one channel)
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import type { Emission } from "../src/radios/mock/mock-air.js";
import { slotLayout } from "../src/protocol/slot-layout.js";
import {
  broadcast,
  type BroadcastOptions,
  channelOf,
  type Daemon,
  followsSequence,
  radiosFor,
  STEADY_CHANNEL,
} from "./support/link-daemons.js";
import { usbRig } from "./support/usb-rig.js";

const burstCountAfterLock = Number(process.argv[2] ?? 150);
const recordingPath = process.argv[3];

type Case = Omit<BroadcastOptions, "burstCountAfterLock"> & {
  slotMs?: number;
  hogCount?: number;
  apartPpm?: number;
};

const CASES: Record<string, Case> = {
  "to RTL-SDR": { receiverModel: "rtlsdr", apartPpm: 20 },
  "110 ppm apart": { receiverModel: "rtlsdr", apartPpm: 110 },
  "to HackRF": { receiverModel: "hackrf" },
  "span, 50 ms": {
    receiverModel: "rtlsdr",
    flags: "--tuning span --slot 50ms",
    slotMs: 50,
    bytesABurst: 400,
  },
  "cores busy": { receiverModel: "rtlsdr", hogCount: availableParallelism() },
};

function keptSlots(daemon: Daemon): string {
  const total = daemon.of("slot").length;
  return `${total - daemon.of("late").length - daemon.of("void").length}/${total}`;
}

/** From each burst's deadline to its first sample on the air, at the percentiles 1, 50 and 99. */
function startDelaysMs(baseStation: Daemon, emissions: Emission[], slotMs: number): string[] {
  const delaysMs = baseStation
    .of("sent")
    .map(({ startMs }) => Number(startMs) + slotLayout(slotMs).burstStartMs)
    .map(
      (deadlineMs) =>
        emissions.find(({ startMs }) => startMs > deadlineMs - slotMs / 4)!.startMs - deadlineMs,
    );
  return percentiles(delaysMs, 0.01, 0.5, 0.99);
}

/** From the last sample sensed to the burst's first on the air, at the percentiles 50 and 99. */
function blindTimesMs(baseStation: Daemon, emissions: Emission[]): string[] {
  const timesMs = baseStation
    .of("sent")
    .map(({ sensedMs }) => (sensedMs as number[])[1]!)
    .map((sensedMs) => emissions.find(({ startMs }) => startMs > sensedMs)!.startMs - sensedMs);
  return percentiles(timesMs, 0.5, 0.99);
}

function percentiles(values: number[], ...shares: number[]): string[] {
  const sorted = values.toSorted((low, high) => low - high);
  return shares.map((share) => sorted[Math.floor(share * (sorted.length - 1))]!.toFixed(2));
}

const percent = (share: number): string => (100 * share).toFixed(1);

async function measure({ hogCount = 0, slotMs = 200, apartPpm, ...options }: Case) {
  const rig = usbRig({ devices: radiosFor(options.receiverModel, apartPpm) });
  const hogs = Array.from({ length: hogCount }, () => spawn(process.execPath, ["-e", "for (;;);"]));
  try {
    const { baseStation, receiver, emissions, clear, arrived, usage } = await broadcast(rig, {
      burstCountAfterLock,
      recordingPath,
      ...options,
    });
    return {
      "bursts sent until lock": emissions.filter(({ startMs }) => startMs <= receiver.of("lock")[0]!.atMs)
        .length,
      "clear bursts that arrived": `${arrived.length}/${clear.length}`,
      "hops follow the sequence": followsSequence(emissions, slotMs),
      "bursts on the steady user": emissions.filter((burst) => channelOf(burst) === STEADY_CHANNEL).length,
      "slots kept, bs": keptSlots(baseStation),
      "slots kept, rx": keptSlots(receiver),
      "start delay p1 p50 p99, ms": startDelaysMs(baseStation, emissions, slotMs).join(" "),
      "blind time p50 p99, ms": blindTimesMs(baseStation, emissions).join(" "),
      "share of a core bs rx, %": `${percent(usage.baseStation.coreShare)} ${percent(usage.receiver.coreShare)}`,
      "rx less the mock air, %": percent(usage.receiver.coreShare - usage.receiver.usbThreadShare),
      "peak memory bs rx, MB": `${usage.baseStation.peakMb.toFixed(0)} ${usage.receiver.peakMb.toFixed(0)}`,
    };
  } finally {
    for (const hog of hogs) hog.kill();
    await rig.close();
  }
}

const table: Record<string, Record<string, unknown>> = {};
for (const [name, options] of Object.entries(CASES)) {
  for (const [figure, value] of Object.entries(await measure(options))) (table[figure] ??= {})[name] = value;
}
console.table(table);
