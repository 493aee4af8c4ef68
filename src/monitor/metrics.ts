import { setImmediate as letSlotLoopRun } from "node:timers/promises";
import { Counter, Gauge, Registry } from "prom-client";
import type { SlotOutcome } from "../station/events.js";
import type { ChannelStatus, Counters, StatusSnapshot } from "./snapshot.js";

type Sample = readonly [labels: Readonly<Record<string, string>>, value: number | undefined];

/** A name that ends in `_total` is a counter. A sample without a finite value is left out. */
interface Metric {
  readonly help: string;
  readonly samples: (station: StatusSnapshot) => readonly Sample[];
}

const OUTCOMES: Readonly<Record<"bs" | "rx", readonly SlotOutcome[]>> = {
  bs: ["sent", "busy", "limited", "silent", "late", "void"],
  rx: ["delivered", "missed", "busy", "late", "void"],
};

function single(help: string, value: (station: StatusSnapshot) => number | undefined): Metric {
  return { help, samples: (station) => [[{}, value(station)]] };
}

function count(help: string, counter: keyof Counters): Metric {
  return single(help, ({ counters }) => counters[counter]);
}

function labelled(
  help: string,
  label: string,
  values: (station: StatusSnapshot) => Record<string, number>,
): Metric {
  return {
    help,
    samples: (station) => Object.entries(values(station)).map(([key, value]) => [{ [label]: key }, value]),
  };
}

function perChannel(help: string, value: (channel: ChannelStatus) => number | undefined): Metric {
  return {
    help,
    samples: ({ channels }) => channels.map((channel, index) => [{ channel: `${index}` }, value(channel)]),
  };
}

function only(role: StatusSnapshot["role"], { help, samples }: Metric): Metric {
  return { help, samples: (station) => (station.role === role ? samples(station) : []) };
}

function inUnits(value: number | undefined, perUnit: number): number | undefined {
  return value === undefined ? undefined : value / perUnit;
}

export const METRICS: Readonly<Record<string, Metric>> = {
  sass_station_info: { help: "Always 1.", samples: ({ role, radio }) => [[{ role, radio }, 1]] },
  sass_healthy: single("1 while the slot loop runs and the radio works.", ({ healthy }) => Number(healthy)),
  sass_uptime_seconds: single("Time since the station started.", ({ uptimeS }) => uptimeS),
  sass_slots_total: labelled("Slots, by outcome.", "outcome", ({ role, counters }) =>
    Object.fromEntries(OUTCOMES[role].map((outcome) => [outcome, counters[outcome]])),
  ),
  sass_limited_slots_total: labelled("Slots kept silent, by limit.", "limit", ({ limitedBy }) => limitedBy),
  sass_payload_bytes_total: count("Payload sent or received.", "payloadBytes"),
  sass_delivery_ratio: single("Share of the latest slots with a burst.", ({ deliveryRate }) => deliveryRate),
  sass_free_ratio: single("Share of the latest slots free of primary users.", ({ freeRate }) => freeRate),
  sass_radio_faults_total: count("Outages of the radio.", "radioFaults"),
  sass_dropped_lines_total: labelled(
    "Log lines and messages dropped: for a slow reader, or at a full queue.",
    "stream",
    ({ counters }) => ({
      log: counters.droppedLogLines,
      output: counters.droppedMessages,
    }),
  ),
  sass_channel_frequency_hertz: perChannel("Centre of the channel.", ({ centreHz }) => centreHz),
  sass_channel_sensed_total: perChannel(
    "Slots in which the channel was sensed.",
    ({ sensedSlots }) => sensedSlots,
  ),
  sass_channel_busy_total: perChannel("Slots in which it was sensed busy.", ({ busySlots }) => busySlots),
  sass_channel_energy_dbfs: perChannel("Energy at the latest reading.", ({ reading }) => reading?.energyDb),
  sass_channel_threshold_dbfs: perChannel(
    "Threshold at the latest reading.",
    ({ reading }) => reading?.thresholdDb,
  ),
  sass_channel_user_busy_ratio: perChannel(
    "Share of the time that its primary user is on.",
    ({ traffic }) => traffic?.busyShare,
  ),
  sass_channel_user_busy_seconds: perChannel("Mean length of that user's transmissions.", ({ traffic }) =>
    inUnits(traffic?.busyMs, 1e3),
  ),
  sass_channel_user_idle_seconds: perChannel("Mean length of its pauses.", ({ traffic }) =>
    inUnits(traffic?.idleMs, 1e3),
  ),
  sass_channel_user_hit_ratio: perChannel(
    "Estimated share of its transmissions that our bursts hit.",
    ({ traffic }) => traffic?.hitShare,
  ),
  sass_phase_moves_total: only("bs", count("Moves away from another base station's phase.", "phaseMoves")),
  sass_locked: only(
    "rx",
    single("1 while locked.", ({ counters }) => Number(counters.locks > counters.unlocks)),
  ),
  sass_locks_total: only("rx", count("Times that the receiver locked.", "locks")),
  sass_unlocks_total: only("rx", count("Times that it lost the base station.", "unlocks")),
  sass_snr_decibels: single("SNR of the latest delivery.", ({ lastDelivery }) => lastDelivery?.snrDb),
  sass_margin_decibels: single(
    "How much more noise its mode could bear.",
    ({ lastDelivery }) => lastDelivery?.marginDb,
  ),
  sass_delay_spread_seconds: single("The rms spread of its echoes.", ({ lastDelivery }) =>
    inUnits(lastDelivery?.delaySpreadUs, 1e6),
  ),
  sass_fading_hertz: single("How fast it faded.", ({ lastDelivery }) => lastDelivery?.fadingHz),
  sass_crystal_offset_ppm: single(
    "Difference between the two crystals.",
    ({ lastDelivery }) => lastDelivery?.ppm,
  ),
  sass_messages_total: only("rx", count("Lines and datagrams received.", "messages")),
  sass_messages_lost_total: only("rx", count("Lines and datagrams known to be missed.", "messagesLost")),
  sass_files_total: only(
    "rx",
    labelled("Files, by result.", "result", ({ counters }) => ({
      done: counters.filesDone,
      failed: counters.filesFailed,
    })),
  ),
  sass_plan_mismatches_total: only(
    "rx",
    count("Reports of a base station on another plan.", "planMismatches"),
  ),
  sass_ignored_bursts_total: labelled(
    "Intact bursts not used, by reason.",
    "reason",
    ({ ignoredBecause }) => ignoredBecause,
  ),
};

/** Prometheus's text format. The counts live in the snapshots, so each scrape makes its metrics anew. */
export async function renderMetrics(stations: readonly StatusSnapshot[]): Promise<string> {
  const parts: string[] = [];
  for (const [name, { help, samples }] of Object.entries(METRICS)) {
    const series = stations.flatMap((station) =>
      samples(station)
        .filter(([, value]) => Number.isFinite(value))
        .map(([labels, value]) => ({ labels: { station: station.name, ...labels }, value })),
    );
    if (series[0] === undefined) continue;
    const registry = new Registry();
    const definition = { name, help, labelNames: Object.keys(series[0].labels), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(definition) : new Gauge(definition);
    for (const { labels, value } of series) metric.inc(labels, value);
    parts.push(await registry.metrics());
    // On a plan of many channels the whole would take long enough to make a slot late.
    await letSlotLoopRun();
  }
  return [...parts, await processMetrics()].join("\n");
}

/** prom-client's default set would add timers to the slot loop's thread, and has names that promtool rejects. */
function processMetrics(): Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  const { user, system } = process.cpuUsage();
  new Counter({ name: "process_cpu_seconds_total", help: "CPU time used.", registers }).inc(
    (user + system) / 1e6,
  );
  new Gauge({ name: "process_resident_memory_bytes", help: "Resident memory.", registers }).set(
    process.memoryUsage.rss(),
  );
  return registry.metrics();
}
