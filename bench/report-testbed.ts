// The report against the air on the USB-level radios, and the paper's strategy with IQ samples against the simulator.
// Usage: npx tsx bench/report-testbed.ts [usb] [paper]
import { seededRandom } from "../src/runtime/random.js";
import { evaluate, TRAFFIC_LEVELS } from "../src/simulate/evaluation.js";
import { Mean } from "../src/simulate/mean.js";
import { Link } from "./support/link.js";
import { reportAgainstAir } from "./support/testbed.js";
import { runParts } from "./support/parts.js";

const SLOTS = 200;
const AIRS = 8;
const RECEIVERS_AN_AIR = 5;

async function usb(): Promise<void> {
  const { reported, observed } = await reportAgainstAir(300);
  console.table({ reported, observed });
}

const withInterval = (value: number | null, ci95: readonly number[] | null, digits: number): string =>
  `${value?.toFixed(digits)} ± ${((ci95![1]! - ci95![0]!) / 2).toFixed(digits)}`;

async function paper(): Promise<void> {
  const simulated = evaluate({ channelCount: 8, pairs: 1000, seed: 1 }).filter(
    ({ protocol }) => protocol === "paper",
  );
  const rows = [];
  for (const [level, { puPercent, busySlots, idleSlots }] of TRAFFIC_LEVELS.entries()) {
    const [rho, first, sent] = [new Mean(), new Mean(), new Mean()];
    for (let seed = 1; seed <= AIRS; seed++) {
      const link = new Link({ seed });
      const { slotMs, centresHz } = link.plan;
      for (const centreHz of busySlots > 0 ? centresHz : []) {
        link.air.addPrimaryUser({ centreHz, busyMs: busySlots * slotMs, meanIdleMs: idleSlots * slotMs });
      }
      const sender = link.baseStation({ sampleRateHz: 2e6, keepPhase: true });
      const random = seededRandom(seed);
      const receivers = Array.from({ length: RECEIVERS_AN_AIR }, () =>
        link.receiver({
          strategy: "paper",
          sampleRateHz: 1.024e6,
          slots: SLOTS,
          startMs: (16 + 64 * random()) * slotMs,
        }),
      );
      await link.until((SLOTS + 90) * slotMs);
      await link.close();
      sent.add(sender.of("sent").length / sender.of("slot").length);
      for (const receiver of receivers) {
        rho.add(receiver.of("delivered").length / SLOTS);
        first.add((receiver.of("delivered")[0]?.slot ?? SLOTS) + 1);
      }
    }
    const theirs = simulated[level]!;
    rows.push({
      "PU %": puPercent,
      "slots sent": sent.value!.toFixed(3),
      "ρ on the air": withInterval(rho.value, rho.interval, 3),
      "ρ simulated": withInterval(theirs.rho, theirs.rhoCi95, 3),
      "first delivery on the air": withInterval(first.value, first.interval, 1),
      "first delivery simulated": withInterval(theirs.firstDeliveryMean, theirs.firstDeliveryCi95, 1),
    });
  }
  console.table(rows);
}

await runParts({ usb, paper });
