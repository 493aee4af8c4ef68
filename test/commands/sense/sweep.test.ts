import { expect, it, onTestFinished } from "vitest";
import { MockAir } from "../../../src/radios/mock/mock-air.js";
import { assumedProfile, parseRadioAddress } from "../../../src/radios/choice.js";
import { radioProfile } from "../../../src/radios/models.js";
import { DEFAULT_RADIO_SETTINGS } from "../../../src/radios/settings.js";
import { VirtualClock } from "../../../src/runtime/virtual-clock.js";
import { parseChannels } from "../../../src/options/quantities.js";
import { sweepBlocks } from "../../../src/commands/sense/radio-capture.js";
import { checkSweep, planSweep } from "../../../src/commands/sense/sweep-plan.js";

const DONGLE = radioProfile("rtlsdr", "rtlsdr", 2.4e6);
const NEVER = new AbortController().signal;

it.each([
  ["902M:928M:250k", 13],
  ["863M:870M:25k", 4],
  ["915M,433.92M,868.3M,915.4M", 3],
  ["914M:916M:2M", 1],
])("covers each channel of %s once, within the passband, in %s tunings", (text, count) => {
  const channels = parseChannels(text);
  const sweep = planSweep(channels, DONGLE);
  expect(sweep.size).toBe(count);
  expect([...sweep.values()].flat().toSorted()).toEqual(channels.centresHz.toSorted());
  for (const [tunedHz, centresHz] of sweep) {
    const reachHz = Math.max(...centresHz.map((hz) => Math.abs(hz - tunedHz))) + channels.widthHz / 2;
    expect(reachHz).toBeLessThanOrEqual(DONGLE.usableBandwidthHz / 2);
  }
});

it("keeps the DC spike out of a lone channel, and refuses what a radio cannot do", () => {
  expect([...planSweep(parseChannels("915M"), DONGLE).keys()]).toEqual([914.875e6]);
  expect(() => planSweep(parseChannels("900M:930M:5M"), DONGLE)).toThrow(/raise --rate/);
  expect(() => checkSweep([2.4e9], DONGLE)).toThrow(/cannot tune/);
  expect(() => checkSweep([902e6, 904e6], assumedProfile(parseRadioAddress("rtl_tcp")))).toThrow(
    /cannot sweep/,
  );
});

async function openDongle() {
  const clock = new VirtualClock();
  const air = new MockAir({ clock });
  onTestFinished(() => air.close());
  const radio = air.radio({ model: "rtlsdr", settings: { ...DEFAULT_RADIO_SETTINGS, sampleRateHz: 2.4e6 } });
  await radio.open();
  return { clock, radio };
}

it("visits every tuning for as long, in whole sweeps", async () => {
  const { clock, radio } = await openDongle();
  const sweep = { tuningsHz: [902e6, 904e6, 906e6], dwellMs: 50, durationMs: 400 };
  const visits = [];
  for await (const block of sweepBlocks(radio, sweep, NEVER, expect.unreachable, clock)) {
    if (block.startsRun) visits.push({ tunedHz: block.tunedHz, timeS: block.timeS, sampleCount: 0 });
    visits.at(-1).sampleCount += block.samples.length / 2;
  }
  expect(visits.map(({ tunedHz }) => tunedHz)).toEqual([...sweep.tuningsHz, ...sweep.tuningsHz]);
  expect(new Set(visits.map(({ sampleCount }) => sampleCount))).toEqual(new Set([120_000]));
  // The time of a retune is not claimed as watched.
  expect(visits[1].timeS).toBeGreaterThan(0.09);
});

it("gives up on a radio that sends nothing", async () => {
  const clock = new VirtualClock();
  const radio = {
    profile: DONGLE,
    listen: async () => {},
    read: (deadlineMs) => clock.sleepUntil(deadlineMs),
  };
  const sweep = { tuningsHz: [902e6], dwellMs: 50, durationMs: 50 };
  await expect(sweepBlocks(radio, sweep, NEVER, expect.unreachable, clock).next()).rejects.toMatchObject({
    kind: "radio",
  });
});
