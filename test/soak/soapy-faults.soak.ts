import { expect, test } from "vitest";
import { CHANNELS } from "../../bench/support/link-daemons.js";
import { seededRandom } from "../../src/runtime/random.js";
import { now, sleep, soapyBench, until } from "../radios/soapy/support.js";
import { LineCheck, lineOf, MINUTES, SEED } from "./lines.js";

const FAULTS = ["overflow", "underflow", "late", "unplugged"];

test(`${MINUTES} minutes of faults in fast3 between SoapySDR radios`, async () => {
  const random = seededRandom(SEED);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const bench = soapyBench();
  const radios = [bench.addRadio("b200", "one", "ppm=2"), bench.addRadio("pluto", "two", "ppm=-20")];
  const plan = `${CHANNELS} --slot 100ms`;
  const receiver = bench.daemon(`rx --radio ${radios[1].address} ${plan}`);
  const baseStation = bench.daemon(
    `bs --radio ${radios[0].address} ${plan} --transmit --mode fast3 --repeat 30s`,
  );
  let lineCount = 0;
  const feeding = setInterval(() => baseStation.child.stdin.write(`${lineOf(lineCount++)}\n`), 250);
  await until(() => receiver.of("lock").length > 0, 60_000);

  const residentMb = [];
  for (const endMs = now() + MINUTES * 60_000; now() < endMs;) {
    const [radio, fault] = [pick(radios), pick(FAULTS)];
    radio.set(fault);
    await sleep(100 + 2500 * random());
    if (fault === "unplugged") radio.clear(fault);
    const printed = receiver.stdout.length;
    await until(() => receiver.stdout.length > printed, 30_000);
    await sleep(2000 + 3000 * random());
    residentMb.push([baseStation, receiver].map((daemon) => daemon.usage().residentMb));
  }
  clearInterval(feeding);
  await until(() => receiver.lines().at(-1) === lineOf(lineCount - 1), 30_000);
  const ends = await Promise.all([baseStation.stop(), receiver.stop()]);

  const check = new LineCheck();
  for (const line of receiver.lines()) check.take(line);
  const [early, late] = [residentMb[Math.floor(residentMb.length / 3)], residentMb.at(-1)];
  const locks = receiver.of("lock").length;
  console.log(
    JSON.stringify({
      seed: SEED,
      faults: residentMb.length,
      linesSent: lineCount,
      ...check.counts,
      locks,
      early,
      late,
    }),
  );
  expect(ends.map(({ status }) => status)).toEqual([0, 0]);
  expect(check.counts).toEqual({ intact: lineCount, damaged: 0, repeatedOrLate: 0 });
  expect([locks, radios[0].isTransmitting()]).toEqual([1, false]);
  for (const side of [0, 1]) expect(late[side] - early[side]).toBeLessThan(15);
});
