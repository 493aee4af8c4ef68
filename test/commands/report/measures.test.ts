import { describe, expect, it } from "vitest";
import { MADE_UP, makeUpLogs } from "../../../bench/support/report-logs.js";
import { meanOf } from "../../../src/commands/report/measures/estimate.js";
import { evaluate } from "../../../src/simulate/evaluation.js";
import { Mean } from "../../../src/simulate/mean.js";
import { scratchFolder } from "../../support/environment.js";
import { countsIn, linesOf, reportOf, rewrite } from "./support.js";

const ROOF = { hostname: "roof", uptimeMs: 5e5, wallErrorMs: -3.6e6, ppm: 80 };
const CELLAR = { hostname: "cellar", uptimeMs: 7e8, wallErrorMs: 123_456, ppm: -60 };

function expectClose(found, counts) {
  expect(found).toMatchObject({
    burstsSent: counts.burstsSent,
    deliveries: counts.deliveries,
    searching: counts.searching,
  });
  expect(Math.abs(found.hits / counts.hits - 1)).toBeLessThan(0.05);
}

describe("a report on one machine's logs", () => {
  it("finds every burst, delivery, loss and hit", async () => {
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 3000 });
    const report = await reportOf(paths);
    expect(countsIn(report)).toEqual(counts);
    expect(report.warnings).toEqual([]);

    const [receiver] = report.receivers;
    const slots = 3000 - MADE_UP.joinSlot;
    expect(receiver).toMatchObject({ slots, firstLockSlots: MADE_UP.searchSlots, locks: 1, unlocks: 0 });
    expect(receiver.deliveryRatio.value).toBe(counts.deliveries / slots);
    expect(receiver.goodputBitsPerS).toBeCloseTo((counts.deliveries * 800) / (slots * 0.05));
    expect(receiver.burstsLost).toBe(counts.searching + counts.primaryUser + counts.notDecoded);
    expect(receiver.channels.map(({ lost }) => lost).reduce((a, b) => a + b)).toBe(receiver.burstsLost);
    const first = linesOf(paths[1])
      .map((line) => JSON.parse(line))
      .find(({ delivery }) => delivery);
    expect(receiver.firstDeliverySlots).toBe(first.slot + 1);
    expect(report.primaryUsers[0].intensity).toBeCloseTo(0.25, 1);
  });

  it("holds the verdicts against the truth", async () => {
    const { paths } = makeUpLogs(scratchFolder(), { slots: 6000 });
    const flipped = { true: 10, false: 50 };
    rewrite(paths[0], (record) => {
      for (const each of record.sensed ?? [])
        if ((record.slot * 7 + (record.slot >> 4)) % flipped[each.busy] === 0) each.busy = !each.busy;
      return record;
    });
    const { baseStations, receivers } = await reportOf(paths);
    expect(receivers[0].sensing).toMatchObject({ detectionRate: { value: 1 }, falseAlarms: 0 });
    const { detectionRate, falseAlarmRate } = baseStations[0].sensing;
    for (const [{ ci95 }, truth] of [
      [detectionRate, 0.9],
      [falseAlarmRate, 0.02],
    ]) {
      expect(ci95[0]).toBeLessThan(truth);
      expect(ci95[1]).toBeGreaterThan(truth);
      expect(ci95[1] - ci95[0]).toBeLessThan(0.04);
    }
  });

  it("tells the other causes of loss apart", async () => {
    const { paths } = makeUpLogs(scratchFolder(), { slots: 400 });
    const changes = [
      ({ delivery, ...rest }) => ({ ...rest, delivery: { ...delivery, bodyLost: true } }),
      ({ delivery, ...rest }) => ({ ...rest, outcome: "late" }),
      ({ delivery, ...rest }) => ({ ...rest, outcome: "missed", channel: (delivery.channel + 1) % 8 }),
      () => undefined,
    ];
    rewrite(paths[1], (record) =>
      record.delivery && record.slot > 100 && changes.length > 0 ? changes.pop()(record) : record,
    );
    const { receivers, warnings } = await reportOf(paths);
    expect(receivers[0].lossByCause).toMatchObject({
      tooWeakForMode: 1,
      receiverFault: 1,
      otherChannel: 1,
      notLogged: 1,
    });
    expect(warnings).toEqual([expect.stringMatching(/^rx1 .* lacks 1 of its slots/)]);
  });

  it("says of a receiver that heard nothing what it missed", async () => {
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 300 });
    rewrite(paths[1], ({ delivery, ...rest }) =>
      rest.event === "lock" ? undefined : delivery ? { ...rest, outcome: "missed" } : rest,
    );
    const { receivers, points } = await reportOf(paths);
    const offered = counts.deliveries + counts.searching + counts.primaryUser + counts.notDecoded;
    expect(receivers[0]).toMatchObject({
      deliveries: 0,
      burstsOffered: offered,
      burstsLost: offered,
      firstDeliverySlots: null,
    });
    expect(points[0]).toMatchObject({ runs: 1, runsWithoutDelivery: 1, rho: { value: 0 } });
  });

  it("reads the first release's logs, which do not name their bursts", async () => {
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 300 });
    for (const path of paths.slice(0, 2)) {
      rewrite(path, ({ burst, sensedMs, centresHz, widthHz, strategy, fit, ...rest }) =>
        rest.delivery ? { ...rest, delivery: { channel: rest.channel, payloadBytes: 100 } } : rest,
      );
    }
    const { baseStations, receivers } = await reportOf(paths.slice(0, 2));
    expect([baseStations[0].burstsSent, receivers[0].deliveries]).toEqual([
      counts.burstsSent,
      counts.deliveries,
    ]);
    expect(receivers[0].burstsLost).toBe(counts.searching + counts.primaryUser + counts.notDecoded);
  });
});

describe("machines whose clocks differ", () => {
  it("are aligned by bursts and by sensing, and followed as they drift", async () => {
    const { paths, counts } = makeUpLogs(scratchFolder(), {
      slots: 20_000,
      machines: { rx: ROOF, pu: CELLAR },
    });
    const report = await reportOf(paths);
    expectClose(countsIn(report), counts);
    expect(report.baseStations[0].met).toEqual([
      { name: "rx1", alignedBy: "bursts", wallClockAheadS: -3600 },
      { name: "pu1", alignedBy: "sensing", wallClockAheadS: 123.4 },
    ]);
    expect(report.baseStations[0].sensing.falseAlarmRate.value).toBeLessThan(0.002);
    expect(report.warnings).toEqual([]);
  });

  it("are aligned although they have one name, and a clock that agrees by chance", async () => {
    const twin = { hostname: "bench", uptimeMs: 86_400_123.456 + 41_000, wallErrorMs: 41_000 };
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 4000, machines: { rx: twin, pu: twin } });
    expectClose(countsIn(await reportOf(paths)), counts);
  });

  it("are aligned when the users start long after the stations", async () => {
    const { paths } = makeUpLogs(scratchFolder(), { slots: 12_000, machines: { pu: CELLAR } });
    rewrite(paths[2], (record) =>
      record.event === "summary"
        ? { ...record, startMs: undefined }
        : record.startMs < 7e8 + 500e3
          ? undefined
          : record,
    );
    const { baseStations } = await reportOf(paths);
    expect(baseStations[0].met[1]).toMatchObject({
      alignedBy: "sensing",
      wallClockAheadS: expect.closeTo(123.4, 0),
    });
  });

  it("are not matched with users that they never met", async () => {
    const folder = scratchFolder();
    const stations = makeUpLogs(folder, { slots: 1000 }).paths.slice(0, 2);
    const other = makeUpLogs(folder, {
      slots: 4000,
      seed: 2,
      machines: { pu: { ...CELLAR, wallErrorMs: 1e7 } },
    });
    const { primaryUsers, warnings } = await reportOf([...stations, other.paths[2]]);
    expect(primaryUsers[0]).toMatchObject({ met: [], hits: 0, exposed: 0 });
    expect(warnings).toEqual([expect.stringMatching(/ran with none of these stations/)]);
  });
});

describe("a sweep", () => {
  it("pairs each run with its own, and sets the mean of the repeats beside that of sassd figures", async () => {
    const folder = scratchFolder();
    const runs = [1, 2, 3, 4].map((seed) =>
      makeUpLogs(folder, {
        slots: 300,
        seed,
        startMs: 20_000 * seed,
        strategy: seed < 4 ? "paper" : "adaptive",
      }),
    );
    const report = await reportOf(runs.flatMap(({ paths }) => paths).reverse());
    expect(runs.map((_, index) => countsIn(report, index))).toEqual(runs.map(({ counts }) => counts));
    expect(report.points.map(({ strategy, runs, intensity }) => [strategy, runs, intensity])).toEqual([
      ["adaptive", 1, 0.25],
      ["paper", 3, 0.25],
    ]);

    const { rho, simulated } = report.points[1];
    const deliveries = report.receivers.slice(0, 3).map(({ windows }) => windows[3].deliveries);
    expect(rho.value).toBeCloseTo(deliveries.reduce((a, b) => a + b) / 600, 10);
    const figure = evaluate({ channelCount: 8, pairs: 1000, seed: 1 }).find(
      (run) => run.protocol === "paper" && run.puPercent === 25,
    );
    expect(simulated.rho.value).toBeCloseTo(figure.rho, 10);
    expect(simulated.windows.map(({ slotsPerDelivery }) => slotsPerDelivery.value)).toEqual(figure.latencies);
  });

  it.each([
    [2, 12.706],
    [4, 3.182],
    [7, 2.447],
    [11, 2.228],
    [31, 2.042],
  ])("of %i runs has Student's interval", (count, t) => {
    const mean = new Mean();
    for (let run = 0; run < count; run++) mean.add(1000 + run);
    const standardError = Math.sqrt((count + 1) / 12);
    expect((meanOf(mean).ci95[1] - mean.value) / standardError / t).toBeCloseTo(1, 1.8);
  });
});
