import { expect, test } from "vitest";
import { systemClock } from "../../src/runtime/clock.js";
import { seededRandom } from "../../src/runtime/random.js";
import {
  BASE_STATION,
  centreOf,
  CHANNELS,
  followsSequence,
  radiosFor,
  sortByGrid,
} from "../../bench/support/link-daemons.js";
import { sleep, until, usbBench } from "../support/usb-bench.js";
import { LineCheck, lineOf, MINUTES, SEED } from "./lines.js";

const [HACKRF, DONGLE] = radiosFor("rtlsdr");
const SCENES = [
  { name: "gmsk from a HackRF One", devices: [HACKRF, DONGLE], flags: "" },
  {
    name: "fast5 from a Pro to an E4000",
    devices: [
      { ...HACKRF, model: "hackrf-pro" },
      { ...DONGLE, model: "rtlsdr-e4000" },
    ],
    flags: " --mode fast5 --tx-gain 6",
  },
];

const lasting = (faults) => async (device, _, durationMs) => {
  device.setFaults(faults);
  await sleep(durationMs);
  device.clearFaults();
};

/** All but the calls that never return, which end the process by design. */
const FAULTS = {
  async unplug(device, _, durationMs) {
    device.unplug();
    await sleep(durationMs);
    device.plug();
  },
  async pause(_, { child }, durationMs) {
    child.kill("SIGSTOP");
    await sleep(durationMs);
    child.kill("SIGCONT");
  },
  stall: lasting({ stall: true }),
  control: lasting({ failControls: 2 }),
  transfers: lasting({ failTransfers: 3 }),
  overrun: lasting({ overrunMs: 30 }),
  underrun: lasting({ underrunMs: 2 }),
  flush: lasting({ loseFlush: true }),
  pll: lasting({ pllUnlocked: true }),
};

const median = (values) => values.toSorted((low, high) => low - high)[values.length >> 1];

test.each(SCENES)(`${MINUTES} minutes of faults in $name, through the real libraries`, async (scene) => {
  const random = seededRandom(SEED);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const bench = await usbBench({ devices: scene.devices });
  bench.air.addPrimaryUser({ centreHz: centreOf(5) });
  bench.air.addPrimaryUser({ centreHz: centreOf(2), busyMs: 1000, meanIdleMs: 1000 });
  const daemons = [bench.daemon(BASE_STATION + scene.flags), bench.daemon(`rx --radio rtlsdr ${CHANNELS}`)];
  const [baseStation, receiver] = daemons;
  let lineCount = 0;
  const feeding = setInterval(() => baseStation.child.stdin.write(`${lineOf(lineCount++)}\n`), 250);
  await until(() => receiver.of("lock").length > 0, 60_000);

  const emissions = [];
  const usage = [];
  const recoveriesMs = [];
  for (const endMs = systemClock.nowMs() + MINUTES * 60_000; systemClock.nowMs() < endMs;) {
    const [side, name] = [pick([0, 1]), pick(Object.keys(FAULTS))];
    await FAULTS[name](bench.devices[side], daemons[side], 100 + 2500 * random());
    const [clearedMs, printed] = [systemClock.nowMs(), receiver.stdout.length];
    await until(() => receiver.stdout.length > printed, 30_000).catch(() => {
      throw new Error(`No message after ${name} on side ${side}:\n${daemons[side].stderr.slice(-3000)}`);
    });
    recoveriesMs.push(systemClock.nowMs() - clearedMs);
    await sleep(2000 + 3000 * random());
    usage.push(daemons.map((daemon) => daemon.usage()));
    emissions.push(...bench.air.emissions(emissions.length).slice(0, -1));
  }
  clearInterval(feeding);
  const ends = await Promise.all(daemons.map((daemon) => daemon.stop()));

  const check = new LineCheck();
  for (const line of receiver.lines()) check.take(line);
  const onBusy = baseStation
    .of("slot")
    .filter(({ sensed }) => sensed.some(({ busy }) => busy))
    .filter((slot) =>
      emissions.some(({ startMs }) => startMs > slot.startMs && startMs < slot.startMs + 200),
    );
  const fragmentsMs = sortByGrid(emissions, 200).fragments.map(({ startMs, endMs }) => endMs - startMs);
  const fifth = Math.ceil(usage.length / 5);
  const trend = (side, figure) =>
    [usage.slice(fifth, 2 * fifth), usage.slice(-fifth)].map((part) =>
      median(part.map((each) => each[side][figure])),
    );
  const trends = [0, 1].map((side) =>
    Object.fromEntries(
      ["residentMb", "threads", "descriptors"].map((figure) => [figure, trend(side, figure)]),
    ),
  );
  console.log(
    JSON.stringify({
      scene: scene.name,
      seed: SEED,
      faults: usage.length,
      slowestRecoveryMs: Math.round(Math.max(...recoveriesMs)),
      linesSent: lineCount,
      ...check.counts,
      locks: receiver.of("lock").length,
      busySlots: baseStation.of("busy").length,
      burstsOnBusyChannels: onBusy.length,
      offGridFragmentsMs: fragmentsMs.map(Math.round),
      secondAndLastFifth: { baseStation: trends[0], receiver: trends[1] },
    }),
  );

  expect(ends.map(({ status }) => status)).toEqual([0, 0]);
  expect(check.counts).toMatchObject({ damaged: 0, repeatedOrLate: 0 });
  expect(check.counts.intact).toBeGreaterThan(lineCount / 2);
  expect(onBusy).toEqual([]);
  expect(followsSequence(emissions, 200)).toBe(true);
  for (const { residentMb, threads, descriptors } of trends) {
    expect(residentMb[1] - residentMb[0]).toBeLessThan(10);
    expect([threads[1], descriptors[1]]).toEqual([threads[0], descriptors[0]]);
  }
});
