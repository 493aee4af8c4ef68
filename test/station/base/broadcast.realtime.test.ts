import { describe, expect, test } from "vitest";
import {
  broadcast,
  channelOf,
  followsSequence,
  radiosFor,
  STEADY_CHANNEL,
} from "../../../bench/support/link-daemons.js";
import { externalData, lacksExternalData } from "../../support/environment.js";
import { lacksUsbBench, usbBench } from "../../support/usb-bench.js";

const RECORDING = "recordings/weather_433.92M_250k.cu8";

// How many slots and bursts a busy machine loses is for bench/daemons.ts. These hold on any machine.
describe.skipIf(lacksUsbBench())("a text piped from a HackRF, through the real libraries,", () => {
  test.each([
    ["an RTL-SDR", { receiverModel: "rtlsdr" }, 200],
    ["an RTL-SDR whose crystal is 110 ppm away", { receiverModel: "rtlsdr", apartPpm: 110 }, 200],
    ["a HackRF", { receiverModel: "hackrf" }, 200],
    ["an RTL-SDR in 50 ms slots", { receiverModel: "rtlsdr", flags: "--tuning span --slot 50ms" }, 50],
  ])("comes out of %s", async (_, { apartPpm = 45, ...options }, slotMs) => {
    const bench = await usbBench({ devices: radiosFor(options.receiverModel, apartPpm) });
    const recordingPath = lacksExternalData(RECORDING) ? undefined : externalData(RECORDING);
    const { lines, baseStation, receiver, emissions, clear, arrived } = await broadcast(bench, {
      ...options,
      recordingPath,
      burstCountAfterLock: 15,
      bytesABurst: slotMs === 50 ? 400 : 800,
    });

    expect([(await baseStation.ended).status, (await receiver.ended).status]).toEqual([0, 0]);
    const heard = receiver.lines();
    expect(heard).toEqual(lines.filter((line) => heard.includes(line)));
    expect(heard.length).toBeGreaterThan(40);
    expect(arrived.length).toBeGreaterThanOrEqual(0.8 * clear.length);
    expect(Math.abs(receiver.of("lock")[0].ppm - apartPpm)).toBeLessThan(2);
    expect(receiver.of("summary")).toEqual([expect.objectContaining({ messages: heard.length })]);

    expect(followsSequence(emissions, slotMs)).toBe(true);
    expect(emissions.map(channelOf)).not.toContain(STEADY_CHANNEL);
    const periods = bench.air.transmitPeriods();
    for (const { startMs, endMs } of periods) {
      expect(
        emissions.filter((burst) => burst.startMs >= startMs && burst.startMs < endMs).length,
      ).toBeLessThan(2);
    }
    const totalMs = (spans) => spans.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
    expect(totalMs(periods) - totalMs(emissions)).toBeLessThan(0.25 * slotMs * periods.length);
    expect(bench.devices[0].state()).toMatchObject({ mode: "off", claimedByPid: 0 });
  });
});
