import { describe, expect, test } from "vitest";
import { hopSequence } from "../../../src/protocol/sequence.js";
import { planOf } from "../../../bench/support/link.js";
import {
  NEVER_WRONGLY_BUSY,
  newLink,
  numberedLines,
  outcomes,
  SLOW_DONGLE,
  SLOW_HACKRF,
} from "../support.js";

describe("judged from the air", () => {
  test.each([
    [8, "retune", 200],
    [6, "retune", 200],
    [8, "span", 50],
  ])("%d channels, %s: hops follow the sequence, on the slot grid", async (count, tuning, slotMs) => {
    const link = newLink({ plan: planOf(count, slotMs) });
    await link.baseStation({ ...NEVER_WRONGLY_BUSY, tuning, slots: 40 }).start();

    const sequence = hopSequence(count, "pad");
    const emissions = link.air.emissions();
    expect(emissions.map((each) => link.channelOf(each))).toEqual(
      Array.from({ length: 40 }, (_, slot) => sequence[slot % sequence.length] % count),
    );
    for (const [slot, { startMs, centreHz, signalHz }] of emissions.entries()) {
      expect(Math.abs(startMs - emissions[0].startMs - slot * slotMs)).toBeLessThan(1);
      expect(Math.abs(centreHz - signalHz)).toBeGreaterThan(120e3);
    }
  });

  test("the transmitter is on only for its bursts", async () => {
    const link = newLink();
    await link.baseStation({ slots: 10 }).start();
    const emissions = link.air.emissions();
    expect(link.air.transmitPeriods()).toHaveLength(10);
    for (const [index, { startMs, endMs }] of link.air.transmitPeriods().entries()) {
      expect(endMs - startMs - (emissions[index].endMs - emissions[index].startMs)).toBeLessThan(4);
    }
  });

  test.each([0, 5])("nothing is sent on channel %d, whose user was on before the start", async (channel) => {
    const link = newLink();
    link.air.addPrimaryUser({ centreHz: link.plan.centresHz[channel], snrDb: 3 });
    await link.baseStation({ slots: 64 }).start();
    const channels = link.air.emissions().map((each) => link.channelOf(each));
    expect(channels).not.toContain(channel);
    expect(channels.length).toBeGreaterThanOrEqual(54);
  });

  test("a hold-off keeps a channel silent after its user has left", async () => {
    const link = newLink({ plan: planOf(1) });
    link.air.addPrimaryUser({ centreHz: link.plan.centresHz[0], startMs: 1000, endMs: 2000 });
    await link.baseStation({ ...SLOW_HACKRF, slots: 25, holdOffMs: 1500 }).start();
    const resumedMs = link.air.emissions().find(({ startMs }) => startMs > 1100).startMs;
    expect(resumedMs).toBeGreaterThan(3300);
    expect(resumedMs).toBeLessThan(3800);
  });

  test("without permission it senses and stays off", async () => {
    const link = newLink();
    const baseStation = link.baseStation({ ...SLOW_HACKRF, transmit: false, slots: 5 });
    await baseStation.start();
    expect(outcomes(baseStation)).toEqual(new Array(5).fill("silent"));
    expect(link.air.transmitPeriods()).toEqual([]);
  });

  test("a stop in mid-burst turns the transmitter off at once", async () => {
    const link = newLink();
    const baseStation = link.baseStation(SLOW_HACKRF);
    await baseStation.station.sendLine("x".repeat(5000));
    await link.until(130);
    expect(link.air.transmitPeriods()[0].endMs).toBe(Infinity);
    await baseStation.stop();
    expect(link.air.transmitPeriods().map(({ endMs }) => endMs)).toEqual([130]);
  });
});

test("after `end` it sends what is queued, around a busy channel, and returns", async () => {
  const link = newLink();
  link.air.addPrimaryUser({ centreHz: link.plan.centresHz[3] });
  const baseStation = link.baseStation({ ...SLOW_HACKRF, repeatMs: 0 });
  const receiver = link.receiver(SLOW_DONGLE);
  await link.until(20_000, () => receiver.of("lock").length > 0);

  const lines = [
    "",
    "short",
    "long ".repeat(2000),
    ...Array.from({ length: 200 }, (_, index) => `n${index}`),
  ];
  for (const line of lines) await baseStation.station.sendLine(line);
  baseStation.station.end();
  await baseStation.start();
  await link.until(link.clock.nowMs() + 50);
  expect(receiver.messages).toEqual(lines);
  expect(baseStation.of("sent").at(-2).payloadBytes).toBeGreaterThanOrEqual(500);
});

test.each([
  ["while it listens", 40],
  ["in mid-burst", 92],
  ["between slots", 150],
])("unplugged %s, it keeps the slot clock and loses no message", async (_, intoSlotMs) => {
  const link = newLink();
  const { queued, onEvent } = numberedLines(() => baseStation);
  const baseStation = link.baseStation({ ...SLOW_HACKRF, onEvent, repeatMs: 0 });
  const receiver = link.receiver(SLOW_DONGLE);
  await link.until(6000 + intoSlotMs);
  const heardBefore = receiver.messages.length;
  baseStation.radio.unplug();
  await link.until(8000);
  baseStation.radio.replug();
  await link.until(10_000);

  const since = receiver.messages.slice(heardBefore - 1);
  const first = queued.indexOf(since[0]);
  expect(since).toEqual(queued.slice(first, first + since.length));
  expect(queued.length - first - since.length).toBeLessThanOrEqual(1);
  expect([baseStation.of("radio-fault").length, baseStation.of("radio-recovered").length]).toEqual([1, 1]);
  expect(receiver.of("lock")).toHaveLength(1);
});

test("a stalled stream means no burst", async () => {
  const link = newLink();
  const baseStation = link.baseStation(SLOW_HACKRF);
  await link.until(1150);
  baseStation.radio.stall();
  await link.until(8000, () => baseStation.of("radio-fault").length > 0);
  expect(link.air.emissions().at(-1).startMs).toBeLessThan(1150);
  await link.until(link.clock.nowMs() + 1000);
  expect(outcomes(baseStation).at(-1)).toBe("sent");
});

test("a plan that the radio cannot carry is refused before it opens", () => {
  const link = newLink({ plan: planOf(8, 50) });
  expect(() => link.baseStation({ model: "rtlsdr" })).toThrow(/cannot transmit|receive/i);
  expect(() => link.receiver()).toThrow(/slot.*\d+ ?ms/s);
});
