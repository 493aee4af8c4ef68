import { generateKeySync } from "node:crypto";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/runtime/random.js";
import { newLink, SLOW_DONGLE, SLOW_HACKRF } from "../station/support.js";
import { usageOf } from "../../bench/support/usb-rig.js";
import { LineCheck, lineOf, SEED } from "./lines.js";

const SLOTS = Number(process.env.SOAK_SLOTS ?? 100_000);
const ROUND_SLOTS = 100;
const secretKey = generateKeySync("aes", { length: 256 });

const SCENES = [
  { name: "gmsk", slots: SLOTS, sending: {}, receiving: {} },
  {
    name: "fast3, encrypted and repeated, through town",
    slots: SLOTS / 5,
    sending: { mode: "fast3", secretKey, repeatMs: 30_000, settings: { txGainDb: 6 } },
    receiving: { secretKey, environment: "urban" },
  },
];

test.each(SCENES)(`$slots slots of $name, with a fault in every ${ROUND_SLOTS}`, async (scene) => {
  const random = seededRandom(SEED);
  const link = newLink({ seed: SEED });
  for (const centreHz of link.plan.centresHz)
    link.air.addPrimaryUser({ centreHz, busyMs: 1000, meanIdleMs: 3000 });
  const check = new LineCheck();
  let lineCount = 0;
  const onEvent = ({ outcome }) => {
    if (outcome === "sent") baseStation.station.sendLine(lineOf(lineCount++)).catch(() => {});
  };
  const onMessage = ({ bytes }) => check.take(Buffer.from(bytes).toString());
  const baseStation = link.baseStation({
    ...SLOW_HACKRF,
    ...scene.sending,
    crystalPpm: 10,
    hostPpm: 50,
    onEvent,
  });
  const receiver = link.receiver({
    ...SLOW_DONGLE,
    ...scene.receiving,
    crystalPpm: -10,
    hostPpm: -50,
    onMessage,
  });

  const totals = { slots: 0, busySlots: 0, burstsOnBusyChannels: 0, locks: 0 };
  const usage = [];
  for (let seenEmissions = 0; totals.slots < scene.slots; seenEmissions = link.air.emissionCount - 1) {
    const roundEndMs = link.clock.nowMs() + ROUND_SLOTS * 200;
    const { radio } = random() < 0.5 ? baseStation : receiver;
    await link.until(link.clock.nowMs() + 5000 * random());
    if (random() < 0.5) radio.unplug();
    else radio.stall();
    await link.until(link.clock.nowMs() + 3000 * random());
    radio.replug();
    await link.until(roundEndMs);

    const startsMs = link.air.emissions(seenEmissions).map(({ startMs }) => startMs);
    const busy = baseStation.of("slot").filter(({ sensed }) => sensed.some((reading) => reading.busy));
    totals.burstsOnBusyChannels += busy.filter(({ atMs }) =>
      startsMs.some((ms) => Math.abs(ms - atMs) < 100),
    ).length;
    totals.busySlots += busy.length;
    totals.slots += baseStation.of("slot").length;
    totals.locks += receiver.of("lock").length;
    baseStation.events.length = receiver.events.length = 0;
    globalThis.gc();
    usage.push({ ...usageOf(process.pid), heapMb: process.memoryUsage().heapUsed / 1e6 });
  }

  const [early, late] = [usage[Math.floor(usage.length / 5)], usage.at(-1)];
  console.log(
    JSON.stringify({
      scene: scene.name,
      seed: SEED,
      ...totals,
      linesSent: lineCount,
      ...check.counts,
      early,
      late,
    }),
  );
  expect(check.counts).toMatchObject({ damaged: 0, repeatedOrLate: 0 });
  expect(check.counts.intact).toBeGreaterThan(lineCount / 2);
  expect(totals.burstsOnBusyChannels).toBe(0);
  expect(late.heapMb - early.heapMb).toBeLessThan(2);
  expect(late.residentMb - early.residentMb).toBeLessThan(15);
  expect([late.threads, late.descriptors]).toEqual([early.threads, early.descriptors]);
});
