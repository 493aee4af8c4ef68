// Living with other base stations, primary users and a duty cycle, on the mock air in virtual time.
// Usage: npx tsx bench/neighbours.ts [networks|harm|duty|plot]   (plot rewrites docs/images/neighbours-harm.svg)
import { writeFileSync } from "node:fs";
import { packagePath } from "../src/runtime/package-path.js";
import { drawChart, type LineSeries } from "../src/simulate/chart.js";
import { Link } from "./support/link.js";
import { harm, networks, type NetworksScene, talker, underDutyCycle } from "./support/neighbours.js";
import { runParts } from "./support/parts.js";

const percent = (share: number): string => (100 * share).toFixed(1);
const seconds = (timeMs: number): string => (timeMs / 1e3).toFixed(0);
const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;

async function printNetworks(): Promise<void> {
  const scenes: (Omit<NetworksScene, "untilMs"> & { untilMs?: number })[] = [
    ...[0, 4, 10, 30, 100, 185, 200, 1500, 1600, 3100, 3200].map((lagMs) => ({ lagsMs: [0, lagMs] })),
    ...[0, 50].map((lagMs) => ({ lagsMs: [0, lagMs], lineBytes: 10 })),
    { lagsMs: [0, 240], driftPpm: 2000 },
    { lagsMs: [40, 0], driftPpm: -1000 },
    ...[
      [0, 0, 0],
      [0, 100, 3200],
      [0, 60, 120],
      [0, 1500, 1700],
    ].map((lagsMs) => ({ lagsMs })),
    { lagsMs: [0, 204], driftPpm: 150, untilMs: 220_000 },
  ];
  for (const [seed, scene] of scenes.entries()) {
    const results = await networks({ untilMs: 70_000, ...scene, seed, sampleRateHz: 4e6 });
    const each = results.map(
      ({ share, movesMs }) => `${percent(share)} % (moved at: ${movesMs.map(seconds).join(", ") || "never"})`,
    );
    const repeatCount = results.reduce((sum, result) => sum + result.repeatCount, 0);
    console.log(`${JSON.stringify(scene)}: delivered in ${each.join(", ")}; ${repeatCount} lines repeated`);
  }
  const link = new Link();
  talker(link, 2000, { sampleRateHz: 2e6, slots: 1500 });
  await link.until(301_000);
  console.log(`Alone: ${link.air.emissionCount} bursts in 1500 slots`);
  await link.close();
}

async function printHarm(): Promise<void> {
  for (const interference of [undefined, 0.02]) {
    const result = await harm(630_000, { limits: { interference } });
    console.log(
      `--max-interference ${interference ?? "off"}: ${result.hitCount} of ${result.count} hit (${percent(result.hitShare)} %), ` +
        `on the air ${percent(result.airShare)} %, blind for at most ${result.longestBlindMs.toFixed(1)} ms`,
    );
    console.table(result.learnt.map((learnt, index) => ({ ...learnt, ...result.channels[index] })));
  }
}

async function printDuty(): Promise<void> {
  for (const lineBytes of [2000, 0]) {
    const { locksMs, ...figures } = await underDutyCycle(400_000, { lineBytes, receiverCount: 24 });
    const locks = `lock after ${seconds(mean(locksMs))} s on average, ${seconds(Math.max(...locksMs))} s at most`;
    console.log(
      `config/863-870.toml, ${lineBytes > 0 ? "always more to send" : "idle"}: ${locks}`,
      JSON.stringify(figures),
    );
  }
}

async function plot(): Promise<void> {
  // Busy users, so that a few minutes hold thousands of transmissions.
  const users = [0, 3, 4, 6].map((channel) => ({ channel, busyMs: 15, meanIdleMs: 500 }));
  const lines: LineSeries[] = [];
  for (const mode of ["gmsk", "fast5"]) {
    const points: [number, number][] = [];
    for (const interference of [0.005, 0.02, 0.05, undefined]) {
      const { kbitPerS, hitShare } = await harm(
        230_000,
        { mode, limits: { interference }, sampleRateHz: 4e6 },
        { users },
      );
      console.log(
        `${mode}, bound ${interference ?? "off"}: ${percent(hitShare)} % hit, ${kbitPerS.toFixed(1)} kbit/s`,
      );
      points.push([kbitPerS, 100 * hitShare]);
    }
    lines.push({ name: mode, points, markers: true });
  }
  const axes = { xLabel: "goodput (kbit/s)", yLabel: "transmissions hit (%)", yRange: [0, 9] as const };
  const panels = lines.map((line) => ({ ...axes, title: line.name, lines: [line] }));
  const title = "Harm against goodput: --max-interference 0.5 %, 2 %, 5 % and off";
  writeFileSync(packagePath("docs/images/neighbours-harm.svg"), await drawChart({ title, panels }));
}

await runParts({ networks: printNetworks, harm: printHarm, duty: printDuty, plot }, [
  "networks",
  "harm",
  "duty",
]);
