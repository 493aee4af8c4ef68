import { describe, expect, it } from "vitest";
import { skewedClock } from "../../../bench/support/link-clock.js";
import { capture, CENTRE_HZ, powerDb, sendAt, toneBurst, toneSnrDb, virtualAir } from "../../air/support.js";

describe("a burst on the mock air", () => {
  it.each([
    ["rtlsdr", 2.4e6],
    ["rtlsdr", 1.024e6],
    ["hackrf", 8e6],
    ["hackrf", 20e6],
  ])("reaches a %s at %d at its time, level and both crystals' offset", async (model, sampleRateHz) => {
    const { air, openRadio } = virtualAir();
    const sender = await openRadio("hackrf", { crystalPpm: 20, name: "base" });
    const receiver = await openRadio(model, { crystalPpm: -25, settings: { sampleRateHz } });
    const [result, heard] = await Promise.all([
      sendAt(sender, 80, toneBurst(375e3, 10)),
      capture(receiver, 120),
    ]);

    const signalHz = (CENTRE_HZ + 375e3) * (1 + 20e-6);
    const offsetHz = signalHz / (1 - 25e-6) - CENTRE_HZ;
    expect(toneSnrDb(heard.between(81, 90), offsetHz, sampleRateHz)).toBeGreaterThan(19);
    expect(toneSnrDb(heard.between(81, 90), offsetHz, sampleRateHz)).toBeLessThan(21.2);
    expect(toneSnrDb(heard.between(75, 79.9), offsetHz, sampleRateHz)).toBeLessThan(-15);
    expect(toneSnrDb(heard.between(90.7, 95), offsetHz, sampleRateHz)).toBeLessThan(-15);

    const [emission] = air.emissions();
    expect(result.outcome).toBe("sent");
    expect(emission).toMatchObject({ transmitter: "base", centreHz: CENTRE_HZ });
    expect(Math.abs(emission.signalHz - signalHz)).toBeLessThan(50);
    expect(Math.abs(emission.startMs - result.startedMs)).toBeLessThan(0.3);
    expect(emission.endMs - emission.startMs).toBeCloseTo(10, 2);
    const [period] = air.transmitPeriods();
    expect(period.startMs).toBeLessThan(emission.startMs);
    expect(period.endMs - emission.endMs).toBeGreaterThan(0);
    expect(period.endMs - emission.endMs).toBeLessThan(2);
  });

  it("is moved by ppm correction, gains and path loss, and overlaps another network's", async () => {
    const { openRadio } = virtualAir();
    const first = await openRadio("hackrf", {
      crystalPpm: 20,
      pathLossDb: 3,
      settings: { ppm: 20, txGainDb: 6 },
    });
    const second = await openRadio("hackrf");
    const receiver = await openRadio("rtlsdr", { pathLossDb: 10, settings: { gainDb: 36.4 } });
    const [heard] = await Promise.all([
      capture(receiver, 120),
      sendAt(first, 80, toneBurst(375e3, 10)),
      sendAt(second, 80, toneBurst(-375e3, 10)),
    ]);
    expect(toneSnrDb(heard.between(81, 90), 375e3, 2.4e6)).toBeCloseTo(21 + 6 - 3 - 10 + 6.7, 0);
    expect(toneSnrDb(heard.between(81, 90), -375e3, 2.4e6)).toBeCloseTo(21 - 10 + 6.7, 0);
  });

  it("arrives whole when it is longer than the air's memory", async () => {
    const { openRadio } = virtualAir();
    const [sender, receiver] = [await openRadio("hackrf"), await openRadio("rtlsdr")];
    const samples = new Int8Array(2 * 8e6).fill(90);
    const [result, heard] = await Promise.all([
      sendAt(sender, 80, samples),
      capture(receiver, 1100, 914.7e6),
    ]);
    expect(result.outcome).toBe("sent");
    expect(toneSnrDb(heard.between(81, 1080), 300e3, 2.4e6)).toBeCloseTo(21, 0);
  });

  it("is the same for one seed, and differs for another", async () => {
    const hear = async (seed) => {
      const { air, openRadio } = virtualAir({ seed });
      air.addPrimaryUser({ centreHz: CENTRE_HZ, busyMs: 2, meanIdleMs: 2 });
      return Buffer.from((await capture(await openRadio("rtlsdr"), 80)).samples);
    };
    expect((await hear(1)).equals(await hear(1))).toBe(true);
    expect((await hear(1)).equals(await hear(2))).toBe(false);
  });
});

describe("the mock radio", () => {
  it.each([
    ["hackrf", 131072],
    ["rtlsdr", 8192],
  ])("%s is deaf while it retunes, then gives whole transfers", async (model, transferSamples) => {
    const { air, clock, openRadio } = virtualAir();
    air.addPrimaryUser({ centreHz: CENTRE_HZ + 300e3, snrDb: 30 });
    const radio = await openRadio(model);
    const before = await capture(radio, 100);
    await clock.sleepUntil(150);
    const { blocks, samples } = await capture(radio, 260, 868e6);

    expect(Math.abs(blocks[0].startMs - 150 - radio.profile.retuneMs)).toBeLessThan(0.31);
    expect(new Set(blocks.slice(1).map((block) => block.samples.length))).toEqual(
      new Set([2 * transferSamples]),
    );
    expect(blocks[2].startMs - blocks[1].startMs).toBeCloseTo(radio.profile.latencyMs, 6);
    expect(blocks.at(-1).startMs + radio.profile.latencyMs).toBeLessThan(260.3);
    expect(powerDb(samples.subarray(0, 2000))).toBeLessThan(powerDb(before.samples) - 10);
  });

  it("loses nothing to a second listen, but a part-filled transfer to a stop", async () => {
    const radio = await virtualAir().openRadio("hackrf");
    const [first] = (await capture(radio, 30)).blocks;
    const [second] = (await capture(radio, 45)).blocks;
    expect(second.startMs).toBeCloseTo(first.startMs + first.samples.length / 2 / 8e3, 6);
    expect(await radio.stopListening()).toEqual({ intact: true });
    expect((await capture(radio, 70)).blocks[0].startMs).toBeGreaterThan(49);
  });

  it("keeps a backlog, and overruns past it", async () => {
    const { clock, openRadio } = virtualAir();
    const radio = await openRadio("rtlsdr");
    await capture(radio, 100);
    await clock.sleepUntil(200);
    expect((await capture(radio, 200)).blocks[0]).toMatchObject({ afterGap: false });
    await clock.sleepUntil(2000);
    const block = await radio.read(2000);
    expect(block.afterGap).toBe(true);
    expect(block.startMs).toBeGreaterThan(1000);
    expect(await radio.stopListening()).toEqual({ intact: false });
  });

  it("sends nothing when it cannot turn round in time", async () => {
    const { air, openRadio } = virtualAir();
    const radio = await openRadio("hackrf");
    await capture(radio, 30);
    await radio.stopListening();
    expect(await sendAt(radio, 31, toneBurst(0, 1))).toEqual({ outcome: "late" });
    expect(air.transmitPeriods()).toEqual([]);
    expect((await sendAt(radio, 33, toneBurst(0, 1))).startedMs).toBeGreaterThanOrEqual(34);
  });

  it("refuses what the devices refuse", async () => {
    const { openRadio } = virtualAir();
    const [hackrf, rtlsdr] = [await openRadio("hackrf"), await openRadio("rtlsdr")];
    const usage = { kind: "usage" };
    await expect(openRadio("rtlsdr", { settings: { sampleRateHz: 500e3 } })).rejects.toThrow(/900001/);
    await expect(sendAt(rtlsdr, 10, toneBurst(0, 1))).rejects.toMatchObject(usage);
    await expect(rtlsdr.listen(2.4e9)).rejects.toMatchObject(usage);
    await expect(hackrf.read(10)).rejects.toMatchObject(usage);
    await hackrf.listen(CENTRE_HZ);
    await expect(sendAt(hackrf, 10, toneBurst(0, 1))).rejects.toMatchObject(usage);
  });

  it.each(["close", "unplug"])("cuts a burst off at %s", async (action) => {
    const { air, clock, openRadio } = virtualAir();
    const [sender, receiver] = [await openRadio("hackrf"), await openRadio("rtlsdr")];
    const [heard] = await Promise.all([
      capture(receiver, 120),
      expect(sendAt(sender, 80, toneBurst(375e3, 20))).rejects.toMatchObject({ kind: "radio" }),
      clock.sleepUntil(90).then(() => sender[action]()),
    ]);
    expect([air.emissions()[0].endMs, air.transmitPeriods()[0].endMs]).toEqual([90, 90]);
    expect(toneSnrDb(heard.between(91, 99), 375e3, 2.4e6)).toBeLessThan(-15);
  });

  it("works again after a replug or a stall, once it is opened again", async () => {
    const radio = await virtualAir().openRadio("rtlsdr");
    radio.unplug();
    await expect(radio.open()).rejects.toThrow(/not plugged in/);
    radio.replug();
    await radio.open();
    radio.stall();
    expect((await capture(radio, 500)).blocks).toEqual([]);
    await expect(radio.read(5000)).rejects.toThrow(/no samples/);
    await radio.open();
    expect((await capture(radio, 1200)).blocks.length).toBeGreaterThan(0);
  });

  it("takes and gives times in its host's clock", async () => {
    const { air, clock, openRadio } = virtualAir();
    const hostClock = skewedClock(clock, { offsetMs: 5e6, ppm: 100 });
    const radio = await openRadio("hackrf", { clock: hostClock });
    await hostClock.sleepUntil(5e6 + 100_000);
    await sendAt(radio, 5e6 + 100_020, toneBurst(0, 1));
    expect(Math.abs(air.emissions()[0].startMs - 100_010.15)).toBeLessThan(0.16);
    const fromMs = hostClock.nowMs();
    const { blocks } = await capture(radio, fromMs + 30);
    expect(Math.abs(blocks[0].startMs - fromMs - 4)).toBeLessThan(0.31);
    expect(hostClock.nowMs()).toBeGreaterThanOrEqual(fromMs + 30);
  });

  it("fails cleanly when the air is closed under it", async () => {
    const { air, openRadio } = virtualAir();
    const radio = await openRadio("rtlsdr");
    const listening = capture(radio, 100);
    air.close();
    await expect(listening).rejects.toMatchObject({ kind: "radio" });
    await radio.close();
  });
});
