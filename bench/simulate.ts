// The simulator's results beside the paper's claims, and how its time and memory grow with the pairs.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { evaluate } from "../src/simulate/evaluation.js";
import { type ProtocolName, PROTOCOLS } from "../src/simulate/protocols.js";
import { type Scenario, simulate, type SimulationResult } from "../src/simulate/simulate.js";

const LENGTHS = { 0: [0, 5], 25: [5, 15], 50: [5, 5], 75: [15, 5] } as const;
const round = (value: number | null, digits: number): number => Number(value?.toFixed(digits));

function cpuS(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function run(
  protocol: ProtocolName,
  channelCount: number,
  puPercent: keyof typeof LENGTHS,
  more: Partial<Scenario> = {},
): SimulationResult {
  const [busySlots, idleSlots] = LENGTHS[puPercent];
  const traffic = { puCount: channelCount, busySlots, idleSlots, hiddenRate: 0, lossRate: 0 };
  const scenario: Scenario = {
    channelCount,
    fit: "pad",
    ...traffic,
    slots: 200,
    pairs: 10_000,
    seed: 1,
    ...more,
  };
  return simulate(PROTOCOLS[protocol], scenario);
}

function printLockTimes(): void {
  const cases = [
    [4, 75],
    [8, 0],
    [8, 25],
    [8, 50],
    [8, 75],
    [16, 0],
    [16, 75],
  ] as const;
  const rows = cases.map(([channelCount, puPercent]) => {
    const paper = run("paper", channelCount, puPercent);
    const adaptive = run("adaptive", channelCount, puPercent);
    return {
      N: channelCount,
      "PU %": puPercent,
      "paper lock": round(paper.lockMean, 1),
      "wrong %": round(100 * paper.wrongLockRate, 1),
      "paper ρ": round(paper.rho, 3),
      "adaptive lock": round(adaptive.lockMean, 1),
      "adaptive wrong %": 100 * adaptive.wrongLockRate,
      "adaptive ρ": round(adaptive.rho, 3),
      "lock, hidden": round(
        run("adaptive", channelCount, puPercent, { hiddenRate: 1, slots: 1 }).lockMean,
        1,
      ),
    };
  });
  console.table(rows);

  const startS = cpuS();
  const { lockMean } = run("adaptive", 1024, 50, { pairs: 100 });
  const pairMs = 10 * (cpuS() - startS);
  console.log(
    `adaptive, N = 1024, PU 50 %: lock ${round(lockMean, 0)} slots, ${pairMs.toFixed(0)} ms of CPU a pair`,
  );
}

type Cost = Record<"cpuS" | "peakMb", number>;

/** In a process of its own, so that the peak memory is the evaluation's. */
function costOfEvaluation(pairs: number): Cost {
  const args = [...process.execArgv, fileURLToPath(import.meta.url), String(pairs)];
  const cost = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" })) as Cost;
  console.log(
    `Whole evaluation, ${pairs} pairs: ${cost.cpuS.toFixed(2)} s of CPU, ${cost.peakMb.toFixed(0)} MB`,
  );
  return cost;
}

if (process.argv[2]) {
  const startS = cpuS();
  evaluate({ channelCount: 8, pairs: Number(process.argv[2]), seed: 1 });
  console.log(JSON.stringify({ cpuS: cpuS() - startS, peakMb: process.resourceUsage().maxRSS / 1024 }));
} else {
  const small = costOfEvaluation(1000);
  const large = costOfEvaluation(10_000);
  const ratio = (key: keyof Cost): string => (large[key] / small[key]).toFixed(2);
  console.log(`10 times the pairs: ${ratio("cpuS")} times the time, ${ratio("peakMb")} times the memory`);
  printLockTimes();
}
