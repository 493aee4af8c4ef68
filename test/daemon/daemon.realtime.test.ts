import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { systemClock } from "../../src/runtime/clock.js";
import {
  BASE_STATION,
  CHANNELS,
  followsSequence,
  radiosFor,
  sortByGrid,
} from "../../bench/support/link-daemons.js";
import { lacksUsbBench, sleep, until, usbBench } from "../support/usb-bench.js";

const RECEIVER = `rx --radio rtlsdr ${CHANNELS} --tuning span`;
const LONG_LINE = `${"x".repeat(30_000)}\n`;
const newBench = () => usbBench({ devices: radiosFor("rtlsdr") });

/** A base station in the middle of a burst, with more to send. */
async function transmitting(bench, options) {
  const baseStation = bench.daemon(BASE_STATION, options);
  baseStation.child.stdin.write(LONG_LINE);
  await until(() => baseStation.of("sent").length > 1, 60_000);
  await until(() => bench.devices[0].state().mode !== "transmit");
  await until(() => bench.devices[0].state().mode === "transmit");
  return baseStation;
}

describe.skipIf(lacksUsbBench())("the daemons, through the real libraries", () => {
  test.each(["SIGTERM", "SIGINT"])(
    "end within 1 s of %s, with status 0 and the radios off",
    async (signal) => {
      const bench = await newBench();
      const receiver = bench.daemon(`rx --radio rtlsdr ${CHANNELS}`);
      await until(() => receiver.of("slot").length > 0, 60_000);
      const baseStation = await transmitting(bench);

      const signalledMs = systemClock.nowMs();
      const ends = await Promise.all([baseStation.stop(signal), receiver.stop(signal)]);
      expect(systemClock.nowMs() - signalledMs).toBeLessThan(1000);
      expect(ends.map(({ status }) => status)).toEqual([0, 0]);
      expect([baseStation.of("summary").length, receiver.of("summary").length]).toEqual([1, 1]);
      expect(bench.devices[0].state().mode).toBe("off");
    },
  );

  test("an uncaught error ends the burst, and the process with status 70", async () => {
    const bench = await newBench();
    const bug = join(bench.folder, "bug.cjs");
    writeFileSync(bug, `process.on("SIGUSR2", () => { throw new Error("a bug"); });`);
    const baseStation = await transmitting(bench, {
      env: { ...bench.env, NODE_OPTIONS: `--require ${bug}` },
    });
    expect((await baseStation.stop("SIGUSR2")).status).toBe(70);
    expect(bench.devices[0].state().mode).toBe("off");
  });

  test("after a SIGKILL in mid-burst, `sassd off` turns the transmitter off", async () => {
    const bench = await newBench();
    // The kill can miss the burst.
    for (let tries = 0; tries < 5 && bench.devices[0].state().mode !== "transmit"; tries++) {
      await (await transmitting(bench)).stop("SIGKILL");
    }
    expect(bench.devices[0].state().mode).toBe("transmit");
    expect((await bench.sassd("off --radio hackrf")).status).toBe(0);
    expect(bench.devices[0].state().mode).toBe("off");
  });

  test("a pause in mid-burst does not send the rest of the burst afterwards", async () => {
    const bench = await newBench();
    const baseStation = await transmitting(bench);
    await sleep(10);
    baseStation.child.kill("SIGSTOP");
    await sleep(290);
    const [resumedMs, sentCount] = [systemClock.nowMs(), baseStation.of("sent").length];
    baseStation.child.kill("SIGCONT");
    await until(() => baseStation.of("sent").length > sentCount + 1);
    // One USB transfer, of 16 ms, can have been on its way to the device when the pause came.
    const { fragments } = sortByGrid(bench.air.emissions(), 200);
    const late = fragments.filter(({ startMs }) => startMs > resumedMs && startMs < resumedMs + 50);
    expect(late.filter(({ startMs, endMs }) => endMs - startMs > 17)).toEqual([]);
  });

  test("a library call that never returns ends the process with status 5 within 5 s", async () => {
    const bench = await newBench();
    const baseStation = await transmitting(bench);
    const frozenMs = systemClock.nowMs();
    bench.devices[0].setFaults({ freezeControl: true, onlyRequest: 16 });
    expect((await baseStation.ended).status).toBe(5);
    expect(systemClock.nowMs() - frozenMs).toBeLessThan(5000);
  });

  test("without `--transmit` a base station says that it is silent, and is", async () => {
    const bench = await newBench();
    const baseStation = bench.daemon(`bs --radio hackrf ${CHANNELS} --input none --slots 4`);
    expect((await baseStation.ended).status).toBe(0);
    expect(baseStation.stderr).toContain("This base station is silent");
    expect(bench.air.transmitPeriods()).toEqual([]);
  });

  test("`--transmit` without `--channels` sends nothing", async () => {
    const bench = await newBench();
    const { stderr } = await bench.sassd("bs --radio hackrf --transmit --input none --slots 3");
    expect(stderr).toContain("--channels");
    expect(bench.air.transmitPeriods()).toEqual([]);
  });

  test.each([
    ["bs --radio rtlsdr", /only receive|cannot transmit/],
    ["rx --radio rtlsdr --slot 50ms", /--slot \d+ms or more/],
    ["rx --radio rtlsdr --channels 2400M:2402M:250k", /GHz|MHz/],
    ["rx --radio rtlsdr --channels 915M,915.1M", /overlap/],
  ])("`%s` is refused before a device opens", async (call, reason) => {
    const bench = await newBench();
    const { status, stderr } = await bench.sassd(call);
    expect([status, stderr]).toEqual([2, expect.stringMatching(reason)]);
    expect(bench.devices.map((device) => device.state().opens)).toEqual([0, 0]);
  });

  test("a receiver follows the base station through Debian's rtl_tcp", async () => {
    const bench = await newBench();
    const server = createServer();
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = server.address();
    await once(server.close(), "close");
    bench.start("rtl_tcp", ["-a", "127.0.0.1", "-p", `${port}`]);
    bench.daemon(`${BASE_STATION} --sync paper --repeat off`).child.stdin.write("over TCP\n".repeat(50_000));
    const receiver = bench.daemon(`rx --radio rtl_tcp:127.0.0.1:${port} ${CHANNELS} --tuning span`);
    await until(() => receiver.of("lock").length > 0 && receiver.of("delivered").length > 6, 60_000);
    expect(new Set(receiver.lines())).toEqual(new Set(["over TCP"]));
  });

  test("a replug at either end, or a pause, costs no lock, no queued line and no place in the sequence", async () => {
    const bench = await newBench();
    const [hackrf, dongle] = bench.devices;
    hackrf.unplug();
    const receiver = bench.daemon(RECEIVER);
    const baseStation = bench.daemon(BASE_STATION);
    await until(() => baseStation.of("radio-fault").length > 0, 60_000);
    hackrf.plug();
    await until(() => receiver.of("lock").length > 0, 60_000);

    hackrf.unplug();
    await until(() => baseStation.of("radio-fault").length === 2);
    baseStation.child.stdin.write("queued in the outage\n");
    await sleep(500);
    hackrf.plug();
    await until(() => receiver.lines().includes("queued in the outage"), 5000);

    const flowsAgain = () => {
      const count = receiver.of("delivered").length;
      return until(() => receiver.of("delivered").length > count + 1, 5000);
    };
    dongle.unplug();
    await until(() => receiver.of("radio-fault").length > 0);
    dongle.plug();
    await flowsAgain();

    for (const { child } of [baseStation, receiver]) {
      child.kill("SIGSTOP");
      await sleep(730);
      child.kill("SIGCONT");
      await flowsAgain();
    }
    expect(baseStation.of("late").length).toBeGreaterThanOrEqual(2);
    expect(receiver.of("lock")).toHaveLength(1);
    const emissions = bench.air.emissions();
    expect(followsSequence(emissions, 200)).toBe(true);
  });
});
