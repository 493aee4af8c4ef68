// Mean slots to lock with IQ samples on the mock air: 8 channels, a HackRF to RTL-SDRs that start at random
// times, crystals 45 ppm apart. Usage: npx tsx bench/lock-on-air.ts [AIRS]   (20 receivers on each)
import { seededRandom } from "../src/runtime/random.js";
import { Link } from "./support/link.js";

const AIR_COUNT = Number(process.argv[2] ?? 10);
const RECEIVERS_AN_AIR = 20;

async function slotsToLock(
  seed: number,
  tuning: "retune" | "span",
  hasPrimaryUsers: boolean,
): Promise<number[]> {
  const random = seededRandom(seed);
  const link = new Link({ seed });
  for (const centreHz of hasPrimaryUsers ? link.plan.centresHz : []) {
    link.air.addPrimaryUser({ centreHz, busyMs: 1000, meanIdleMs: 1000, snrDb: 10 });
  }
  link.baseStation({ sampleRateHz: 2e6, crystalPpm: 20 });
  const receivers = Array.from({ length: RECEIVERS_AN_AIR }, () => {
    const onEvent = ({ event }: { event: string }): unknown => event === "lock" && void receiver.stop();
    const receiver = link.receiver({ tuning, crystalPpm: -25, startMs: 200 + 6400 * random(), onEvent });
    return receiver;
  });
  await link.until(120_000, () => receivers.every((receiver) => receiver.of("lock").length > 0));
  await link.close();
  return receivers.map((receiver) => receiver.of("lock")[0]?.searchSlots ?? Infinity);
}

const table: Record<string, Record<string, string>> = {};
for (const tuning of ["retune", "span"] as const) {
  for (const [traffic, hasPrimaryUsers] of [
    ["no primary users", false],
    ["PU 50 %", true],
  ] as const) {
    const slots = [];
    for (let seed = 1; seed <= AIR_COUNT; seed++)
      slots.push(...(await slotsToLock(seed, tuning, hasPrimaryUsers)));
    const mean = slots.reduce((sum, count) => sum + count, 0) / slots.length;
    (table[tuning] ??= {})[traffic] =
      `mean ${mean.toFixed(1)}, worst ${Math.max(...slots)} of ${slots.length}`;
  }
}
console.table(table);
