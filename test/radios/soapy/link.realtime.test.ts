import { describe, expect, it } from "vitest";
import {
  runLink,
  runUnderCarrier,
  SOAPY_HACKRF,
  startLink,
  USB_RADIOS,
} from "../../../bench/support/soapy-runs.js";
import { lacksSoapy, soapyBench, until } from "./support.js";

describe.skipIf(lacksSoapy())("a link over SoapySDR", () => {
  it("goes from Debian's HackRF module to its RTL-SDR module and to our own driver", async () => {
    const bench = soapyBench({ devices: USB_RADIOS });
    const receivers = ["soapy:driver=rtlsdr,serial=b2", "rtlsdr:c3"];
    const link = await runLink(bench, { sender: SOAPY_HACKRF, receivers, slotMs: 400 }, 26);
    expect(link.bursts.length).toBeGreaterThanOrEqual(20);
    for (const count of link.heardCounts) expect(count).toBeGreaterThanOrEqual(0.95 * link.bursts.length);
    expect(link).toMatchObject({ status: 0, onPrimaryUserCount: 0, isTransmitterOff: true });
    expect(bench.devices[0].state().mode).toBe("off");
    for (const listener of link.listeners) expect(listener.lines().at(-1)).toMatch(/^line \d+$/);
  });

  it("carries bursts 75 dB under a carrier in 16 bits, where 8 bits hear none", async () => {
    const { bursts, wideCount, narrow } = await runUnderCarrier(soapyBench(), 24);
    expect(bursts.length).toBeGreaterThanOrEqual(10);
    expect(bursts[0].snrDb).toBeLessThanOrEqual(83 - 75);
    expect(wideCount).toBeGreaterThanOrEqual(0.9 * bursts.length);
    expect([narrow.of("slot").length > 20, narrow.of("delivered")]).toEqual([true, []]);
  });

  it("keeps its lock through overflows, an underflow, a late burst and the unplugging of either end", async () => {
    const bench = soapyBench();
    const [sender, receiver] = [
      bench.addRadio("b200", "one", "ppm=2"),
      bench.addRadio("pluto", "two", "ppm=-20"),
    ];
    const link = await startLink(bench, {
      sender: sender.address,
      receivers: [receiver.address],
      slotMs: 60,
    });
    const {
      baseStation,
      listeners: [listener],
    } = link;
    const deliversAgain = async () => {
      const count = listener.of("delivered").length;
      await until(() => listener.of("delivered").length >= count + 4);
    };
    for (const [device, fault] of [
      [sender, "overflow"],
      [sender, "underflow"],
      [sender, "late"],
      [receiver, "overflow"],
    ]) {
      device.set(fault);
      await until(() => !device.has(fault));
      await deliversAgain();
    }
    // Some drivers take their process with them when the radio goes.
    sender.set("abort-if-unplugged");
    for (const [device, station] of [
      [sender, baseStation],
      [receiver, listener],
    ]) {
      device.set("unplugged");
      await until(() => station.of("radio-fault").length > 0);
      device.clear("unplugged");
      await until(() => station.of("radio-recovered").length > 0);
      await deliversAgain();
    }
    const { status, isTransmitterOff, slots } = await link.finish();
    expect([status, isTransmitterOff]).toEqual([0, true]);
    expect(slots.map(({ cause, outcome }) => cause ?? outcome)).toEqual(
      expect.arrayContaining(["underrun", "late", "radio-fault"]),
    );
    expect(listener.of("lock")).toHaveLength(1);
    // The plan fits the rate, so the oscillator is moved only when a radio is opened.
    expect(sender.noted("tx-frequency")).toHaveLength(2);
  });
});
