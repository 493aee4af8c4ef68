import { describe, expect, it } from "vitest";
import { encode, scratchFile, signal } from "../recording/support.js";
import { capture, CENTRE_HZ, powerDb, REFERENCE_DB, toneSnrDb, virtualAir } from "./support.js";

const RATE_HZ = 2.4e6;
const USER_HZ = CENTRE_HZ + 375e3;

/** What a stretch has beyond the receiver's own noise, over the noise in 250 kHz. */
const excessDb = (samples, quiet) =>
  10 * Math.log10(10 ** (powerDb(samples) / 10) - 10 ** (powerDb(quiet) / 10)) - REFERENCE_DB;

/** 300 ms, with a tone 20 kHz above its centre from 100 to 200 ms. */
const recording = (name = "x_915.375M_250k.cu8") =>
  scratchFile(name, encode(signal(75_000, { noise: 0.02, cyclesPerSample: 0.08 }), "cu8"));

describe("a steady primary user", () => {
  it("is heard at its level from its start until it is removed", async () => {
    const { air, openRadio } = virtualAir();
    const radio = await openRadio("rtlsdr");
    const user = air.addPrimaryUser({ centreHz: USER_HZ, snrDb: 15, startMs: 1100 });
    const { between } = await capture(radio, 1200);
    expect(excessDb(between(1101, 1150), between(1050, 1099))).toBeCloseTo(15, 0);
    user.remove();
    const later = await capture(radio, 1300);
    expect(powerDb(later.between(1210, 1260))).toBeCloseTo(powerDb(between(1050, 1099)), 0);
    expect(user.periods(0, 1e6)).toEqual([{ startMs: 1100, endMs: 1200 }]);
  });

  it("is heard only on its frequency, and only by the radios named", async () => {
    const { air, clock, openRadio } = virtualAir();
    const [near, hidden] = [await openRadio("rtlsdr", { name: "near" }), await openRadio("rtlsdr")];
    air.addPrimaryUser({ centreHz: USER_HZ, waveform: "tone", heardBy: ["near"] });
    const levelDb = async (radio, tunedHz) =>
      toneSnrDb((await capture(radio, clock.nowMs() + 120, tunedHz)).samples, 375e3, RATE_HZ);
    expect(await levelDb(near, CENTRE_HZ)).toBeCloseTo(20, 0);
    expect(await levelDb(near, CENTRE_HZ - RATE_HZ)).toBeLessThan(-20);
    expect(await levelDb(hidden, CENTRE_HZ)).toBeLessThan(-20);
  });
});

describe("a busy/idle primary user", () => {
  it("is busy for a fixed time and idle for an exponential one, independently of others", () => {
    const { air } = virtualAir();
    const spec = { centreHz: USER_HZ, busyMs: 400, meanIdleMs: 1000 };
    const [periods, others] = [0, 1].map(() => air.addPrimaryUser(spec).periods(1000, 7e6));
    const idleMs = periods.slice(1).map(({ startMs }, index) => startMs - periods[index].endMs);
    const share = (test) => idleMs.filter(test).length / idleMs.length;
    expect(periods.slice(1).every(({ startMs, endMs }) => Math.abs(endMs - startMs - 400) < 1e-3)).toBe(true);
    expect(idleMs.reduce((sum, ms) => sum + ms) / idleMs.length).toBeCloseTo(1000, -2);
    expect(Math.abs(share((ms) => ms > 1000) - Math.exp(-1))).toBeLessThan(0.025);
    expect(Math.abs(share((ms) => ms > 3000) - Math.exp(-3))).toBeLessThan(0.012);
    expect(others[5]).not.toEqual(periods[5]);
  });

  it("is in the samples exactly when the air says that it is on", async () => {
    const { air, clock, openRadio } = virtualAir();
    const radio = await openRadio("rtlsdr");
    const user = air.addPrimaryUser({ centreHz: USER_HZ, waveform: "tone", busyMs: 20, meanIdleMs: 30 });
    const fromMs = clock.nowMs() + 100;
    const { between } = await capture(radio, fromMs + 450);
    const times = Array.from({ length: 400 }, (_, step) => fromMs + step);
    const steady = times.filter((ms) => user.isOn(ms - 0.1) === user.isOn(ms + 0.3));
    const heard = steady.map((ms) => toneSnrDb(between(ms, ms + 0.2), 375e3, RATE_HZ) > 10);
    expect(heard).toEqual(steady.map((ms) => user.isOn(ms + 0.1)));
    expect(new Set(heard).size).toBe(2);
  });
});

describe("a replayed primary user", () => {
  it("loops at the recording's frequency, with its transmissions at the level asked", async () => {
    const { air, openRadio } = virtualAir();
    const user = await air.addReplay({ path: recording(), loop: true, snrDb: 12, startMs: 1000 });
    const { between } = await capture(await openRadio("rtlsdr"), 1560);
    const near = (ms) => expect.closeTo(ms, 0);
    expect(user.periods(1000, 1600)).toEqual([
      { startMs: near(1100), endMs: near(1200) },
      { startMs: near(1400), endMs: near(1500) },
    ]);
    const levelDb = (fromMs) => toneSnrDb(between(fromMs, fromMs + 10), 395e3, RATE_HZ);
    expect([1101, 1189, 1401].map(levelDb)).toEqual([near(12), near(12), near(12)]);
    expect(Math.max(...[1089, 1201, 1389].map(levelDb))).toBeLessThan(-15);
  });

  it("plays once unless it loops, and needs a frequency", async () => {
    const { air } = virtualAir();
    const path = recording("x_250k.cu8");
    await expect(air.addReplay({ path })).rejects.toThrow("does not say its frequency");
    expect((await air.addReplay({ path, centreHz: USER_HZ })).periods(0, Infinity)).toHaveLength(1);
  });
});
