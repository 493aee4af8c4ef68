import fc from "fast-check";
import { expect, test } from "vitest";
import { Link, planOf } from "../../../bench/support/link.js";
import { newLink, outcomes, SLOW_HACKRF } from "../support.js";

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
const percent = (min, max) => fc.integer({ min, max }).map((value) => value / 100);

const limitSets = fc.record({
  permittedBands: optional(fc.constant([{ lowHz: 914e6, highHz: 915e6 }])),
  dutyCycle: optional(percent(3, 50)),
  channelDutyCycle: optional(percent(2, 20)),
  dutyWindowMs: fc.integer({ min: 1000, max: 4000 }),
  maxDwellMs: optional(fc.integer({ min: 30, max: 120 })),
  channelOffMs: optional(fc.integer({ min: 0, max: 2000 })),
});
const traffic = fc.array(fc.record({ waitMs: fc.nat(1000), bytes: fc.nat(6000), unplug: fc.boolean() }), {
  maxLength: 8,
});

/** The most time in transmit mode within any window; the worst one ends where a period does. */
function worstShare(periods, windowMs) {
  const usedMs = (untilMs) =>
    periods.reduce(
      (sum, { startMs, endMs }) =>
        sum + Math.max(0, Math.min(endMs, untilMs) - Math.max(startMs, untilMs - windowMs)),
      0,
    );
  return Math.max(0, ...periods.map(({ endMs }) => usedMs(endMs))) / windowMs;
}

test("no traffic makes the air break a limit", async () => {
  let limitedSlots = 0;
  const holds = async (limits, steps, channelCount) => {
    const link = new Link({ plan: planOf(channelCount) });
    const baseStation = link.baseStation({ ...SLOW_HACKRF, limits });
    for (const { waitMs, bytes, unplug } of steps) {
      await baseStation.station.sendLine(new Uint8Array(bytes).fill(65));
      await link.until(link.clock.nowMs() + waitMs);
      if (unplug) baseStation.radio.unplug();
      baseStation.radio.replug();
    }
    await link.until(link.clock.nowMs() + 5000);
    await link.stop();
    const emissions = link.air.emissions();
    const periods = link.air.transmitPeriods().map((period) => {
      const burst = emissions.find(({ startMs }) => startMs >= period.startMs && startMs <= period.endMs);
      return { ...period, channel: burst && link.channelOf(burst) };
    });
    await link.close();
    limitedSlots += baseStation.of("limited").length;

    const { dutyCycle = 1, channelDutyCycle = 1, maxDwellMs = 200, channelOffMs = 0, dutyWindowMs } = limits;
    expect(periods.length).toBeGreaterThan(0);
    expect(worstShare(periods, dutyWindowMs)).toBeLessThanOrEqual(dutyCycle);
    for (const channel of link.plan.centresHz.keys()) {
      const own = periods.filter((period) => period.channel === channel);
      expect(worstShare(own, dutyWindowMs)).toBeLessThanOrEqual(channelDutyCycle);
      for (const [index, { startMs, endMs }] of own.entries()) {
        expect(endMs - startMs).toBeLessThanOrEqual(maxDwellMs);
        expect(startMs - (own[index - 1]?.endMs ?? -Infinity)).toBeGreaterThanOrEqual(channelOffMs);
      }
    }
    for (const { lowHz, highHz } of limits.permittedBands ?? []) {
      const usedHz = emissions.flatMap(({ centreHz, signalHz }) => [
        centreHz,
        signalHz - 100e3,
        signalHz + 100e3,
      ]);
      expect(usedHz.filter((hz) => hz < lowHz || hz > highHz)).toEqual([]);
    }
  };
  const isUsable = ({ dutyCycle = 1, channelDutyCycle = 1, dutyWindowMs }) =>
    Math.min(dutyCycle, channelDutyCycle) * dutyWindowMs >= 30;
  await fc.assert(fc.asyncProperty(limitSets.filter(isUsable), traffic, fc.constantFrom(1, 3, 4), holds), {
    seed: 1,
    numRuns: 40,
  });
  expect(limitedSlots).toBeGreaterThan(100);
});

test("a slot that would break a limit stays silent, and says which", async () => {
  const link = newLink({ plan: planOf(1) });
  const baseStation = link.baseStation({ ...SLOW_HACKRF, limits: { channelOffMs: 500 }, slots: 4 });
  await baseStation.start();
  expect(outcomes(baseStation)).toEqual(["sent", "limited", "limited", "sent"]);
  expect(baseStation.of("limited")[0].limit).toBe("channel-off-time");
});
