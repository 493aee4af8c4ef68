import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { planOf } from "../../../bench/support/link.js";
import { talker, totalMs, worstShare } from "../../../bench/support/neighbours.js";
import { StateFile } from "../../../src/runtime/state-file.js";
import { scratchFolder } from "../../support/environment.js";
import { newLink, outcomes, SLOW_HACKRF } from "../support.js";

const LIMITS = { dutyCycle: 0.01, dutyWindowMs: 100_000 };

/** Virtual time does not wait for a disk, so here the disk takes none: it writes at once, or never. */
function instantDisk() {
  const disk = { hangs: false };
  const spy = vi.spyOn(StateFile.prototype, "write").mockImplementation(async function (state) {
    if (disk.hangs) await new Promise((resolve) => (disk.resume = resolve));
    mkdirSync(join(this.path, ".."), { recursive: true });
    writeFileSync(this.path, JSON.stringify({ version: 1, ...state }));
  });
  onTestFinished(() => spy.mockRestore());
  return disk;
}

/** Each run gets the folder as it stood when the last was killed, which has no time to put it in order. */
async function killedRuns(
  link,
  { count, runMs = 3000, lineBytes = 2000, limits = LIMITS, afterKill = () => {} },
) {
  let stateDir = scratchFolder();
  for (let run = 0; run < count; run++) {
    const sender = talker(link, lineBytes, { ...SLOW_HACKRF, limits, stateDir, name: `run-${run}` });
    await link.until(link.clock.nowMs() + runMs + ((run * 37) % 200));
    const left = scratchFolder();
    cpSync(stateDir, left, { recursive: true });
    stateDir = left;
    await sender.stop();
    afterKill(join(stateDir, readdirSync(stateDir)[0]), run);
  }
  return link.air.transmitPeriods();
}

describe("the duty cycle outlives a run", () => {
  test.each([2000, 10])("killed every 3 s, with lines of %d bytes", async (lineBytes) => {
    instantDisk();
    const periods = await killedRuns(newLink({ plan: planOf(1) }), { count: 45, lineBytes });
    expect(worstShare(periods, LIMITS.dutyWindowMs)).toBeLessThanOrEqual(0.01);
    expect(totalMs(periods.filter(({ startMs }) => startMs > 20_000))).toBeGreaterThan(300);
  });

  test("on each channel, and so does the time off it", async () => {
    instantDisk();
    const limits = { channelDutyCycle: 0.05, dutyWindowMs: 10_000, channelOffMs: 1500 };
    const periods = await killedRuns(newLink({ plan: planOf(1) }), { count: 8, runMs: 2000, limits });
    expect(periods.length).toBeGreaterThan(3);
    expect(worstShare(periods, 10_000)).toBeLessThanOrEqual(0.05);
    for (const [index, { startMs }] of periods.slice(1).entries()) {
      expect(startMs - periods[index].endMs).toBeGreaterThanOrEqual(1500);
    }
  });

  test("a torn file and steps of the wall clock give nothing back", async () => {
    instantDisk();
    onTestFinished(() => vi.useRealTimers());
    const limits = { dutyCycle: 0.1, dutyWindowMs: 10_000 };
    const afterKill = (path, run) => {
      vi.setSystemTime(Date.now() + 86_400_000);
      if (run === 1) writeFileSync(path, readFileSync(path).subarray(0, 30));
    };
    const periods = await killedRuns(newLink({ plan: planOf(1) }), { count: 7, limits, afterKill });
    expect(worstShare(periods, 10_000)).toBeLessThanOrEqual(0.1);
    expect(periods.at(-1).startMs).toBeGreaterThan(15_000);
  });

  test("after a reboot the time before it counts for nothing", async () => {
    const stateDir = scratchFolder();
    const burstsOfRun = async (startMs) => {
      const link = newLink({ plan: planOf(1) });
      await talker(link, 2000, { ...SLOW_HACKRF, limits: LIMITS, stateDir, startMs, slots: 15 }).start();
      return totalMs(link.air.transmitPeriods());
    };
    instantDisk();
    expect(await burstsOfRun(1e6)).toBeGreaterThan(400);
    expect(await burstsOfRun(0)).toBeLessThan(80);
  });

  test("where no record can be kept, it warns and starts with no allowance", async () => {
    const stateDir = join(scratchFolder(), "file");
    writeFileSync(stateDir, "");
    const link = newLink({ plan: planOf(1) });
    const sender = talker(link, 2000, { ...SLOW_HACKRF, limits: { dutyCycle: 0.1 }, stateDir, slots: 50 });
    await sender.start();
    expect(
      sender
        .of("warning")
        .map(({ message }) => message)
        .join(),
    ).toMatch(/no allowance.*--state-dir/);
    expect(link.air.emissions()[0].startMs).toBeGreaterThan(4000);
  });

  test("the slots go on while the disk hangs, and nothing is sent that it does not hold", async () => {
    const disk = instantDisk();
    const link = newLink({ plan: planOf(1) });
    const sender = talker(link, 2000, {
      ...SLOW_HACKRF,
      limits: { dutyCycle: 0.9 },
      stateDir: scratchFolder(),
    });
    await link.until(1000);
    disk.hangs = true;
    await link.until(8000);
    expect(outcomes(sender, 2500)).toEqual(new Array(27).fill("limited"));
    expect(sender.of("warning")[0].message).toMatch(/disk is slow/);
    disk.hangs = false;
    disk.resume();
    await link.until(9000);
    expect(link.air.emissions().at(-1).startMs).toBeGreaterThan(8000);
  });
});

test("a second run with the same `record` neither fails nor overwrites", async () => {
  const folder = scratchFolder();
  const link = newLink({ plan: planOf(1) });
  const record = { path: join(folder, "air"), maxBytes: 1e5 };
  const run = () => link.baseStation({ ...SLOW_HACKRF, record, slots: 1 }).start();
  await run();
  const first = readFileSync(join(folder, "air.sigmf-data"));
  await run();
  await run();
  expect(readFileSync(join(folder, "air.sigmf-data")).equals(first)).toBe(true);
  expect(readdirSync(folder).filter((name) => name.endsWith("data"))).toEqual([
    "air-2.sigmf-data",
    "air-3.sigmf-data",
    "air.sigmf-data",
  ]);
});
