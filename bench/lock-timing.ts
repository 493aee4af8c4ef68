// How fast the receiver locks, and locks again, with unaligned slots and an RTL-SDR's deafness.
// Burst timing only, no samples. Usage: npx tsx bench/lock-timing.ts [trials]
import { TimingLink, type TimingOptions } from "./support/timing-link.js";

const TRIALS = Number(process.argv[2] ?? 1000);
const FRAME_SLOTS = 16;
const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const percent = (flags: boolean[]): string => `${(100 * mean(flags.map(Number))).toFixed(1)} %`;

const TRAFFIC: Record<string, (link: TimingLink) => unknown> = {
  none: () => {},
  "50 %": (link) => link.addPrimaryUsers(5, 5),
  "50 %, hidden": (link) => link.addPrimaryUsers(5, 5, { hidden: true }),
  "2 steady": (link) => (link.busy = (channel) => channel === 2 || channel === 7),
  "2 steady, hidden": (link) => (link.muted = (slot) => [2, 7].includes(link.channelOf(slot))),
};

function trials<Result>(
  options: TimingOptions,
  traffic: string,
  measure: (link: TimingLink) => Result,
  count = TRIALS,
): Result[] {
  return Array.from({ length: count }, (_, seed) => {
    const link = new TimingLink({ ...options, seed, ppm: seed % 2 ? 100 : -100 });
    TRAFFIC[traffic]!(link);
    return measure(link);
  });
}

function settle(link: TimingLink): void {
  link.slotsToLock();
  link.runFor((2 + link.random()) * link.frameMs);
}

function restartAfter(downMs: number) {
  return (link: TimingLink) => {
    settle(link);
    const { muted } = link;
    link.muted = () => true;
    link.runFor(downMs);
    link.muted = muted;
    link.startBaseStation();
    return link.slotsToLock();
  };
}

function jumpWholeSlots(link: TimingLink): number {
  settle(link);
  link.run.originMs -= (1 + Math.floor(link.random() * (FRAME_SLOTS - 1))) * link.run.periodMs;
  return link.slotsToLock();
}

function receiveSparseBursts(link: TimingLink): boolean[] {
  settle(link);
  const { muted } = link;
  const sent = new Set(
    Array.from({ length: 100 }, (_, index) => index * 100 + Math.floor(link.random() * 50)),
  );
  link.muted = (slot) => !sent.has(slot) || muted(slot);
  const fromMs = link.nowMs;
  link.runFor(10_000 * link.slotMs);
  return link.receptionSince(fromMs);
}

const SCENES = {
  "first lock": (link: TimingLink) => link.slotsToLock(),
  restart: restartAfter(0),
  "restart after 30 s": restartAfter(30_000),
  "jump by whole slots": jumpWholeSlots,
};

console.log(
  `8 channels, 200 ms slots, 62 ms retune, 1 ms jitter, ±100 ppm, ${TRIALS} trials. Slots to lock:`,
);
const rows = [];
for (const [receiver, options, traffics] of [
  ["adaptive", {}, Object.keys(TRAFFIC)],
  ["adaptive, span", { span: true }, ["none", "50 %"]],
  ["paper", { strategy: "paper" }, ["none", "50 %"]],
] as const) {
  for (const [scene, measure] of Object.entries(SCENES)) {
    for (const traffic of traffics) {
      const slots = trials(options, traffic, measure);
      rows.push({
        receiver,
        scene,
        "primary users": traffic,
        mean: Number(mean(slots).toFixed(1)),
        worst: Math.ceil(Math.max(...slots)),
        "in 6 frames": percent(slots.map((count) => count <= 6 * FRAME_SLOTS)),
      });
    }
  }
}
console.table(rows);

for (const traffic of ["none", "50 %"]) {
  const reception = trials({}, traffic, receiveSparseBursts, Math.ceil(TRIALS / 50)).flat();
  console.log(`One burst in 100 slots, primary users ${traffic}: ${percent(reception)} received`);
}
