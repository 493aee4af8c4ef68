import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { createLog, logStationEvent } from "../../src/monitor/log.js";
import { scratchFolder } from "../support/environment.js";

function logToFile(options, journalStream = () => undefined) {
  const path = join(scratchFolder(), "log");
  const fd = openSync(path, "w");
  vi.stubEnv("JOURNAL_STREAM", journalStream(fstatSync(fd, { bigint: true })));
  onTestFinished(() => {
    closeSync(fd);
    vi.unstubAllEnvs();
  });
  const log = createLog({ level: "info", fd, ...options });
  const lines = async () => {
    await log.flush(5000);
    return readFileSync(path, "utf8").split("\n").slice(0, -1);
  };
  return { log, lines, records: async () => (await lines()).map((line) => JSON.parse(line)) };
}

const SLOT = { event: "slot", slot: 3, startMs: 600, channel: 2, outcome: "sent", sensed: [] };
const LOCK = { event: "lock", slot: 9, searchSlots: 9, ppm: 44.96 };

test("a slot's line has its times to the microsecond, and no pictures", async () => {
  const { log, records } = logToFile({ level: "debug" });
  const delivery = { runId: 4_294_967_295, snrDb: 20.123456, constellation: [1, -1] };
  const weights = [0.999999, 1.23456e-9];
  logStationEvent(log, {
    ...SLOT,
    startMs: 86_400_000.123456,
    spectrum: { levelsDb: [1] },
    delivery,
    weights,
  });
  const [record] = await records();
  expect(record).toMatchObject({ startMs: 86_400_000.123, weights: [1, 1.235e-9] });
  expect([record.spectrum, record.delivery]).toEqual([undefined, { runId: 4_294_967_295, snrDb: 20.123 }]);
});

test("events are JSON lines with all their fields, and slots are for debugging", async () => {
  const [quiet, verbose] = [logToFile({}), logToFile({ level: "debug" })];
  for (const { log } of [quiet, verbose]) for (const event of [SLOT, LOCK]) logStationEvent(log, event);
  expect(await quiet.records()).toMatchObject([{ ...LOCK, level: 30 }]);
  expect(await verbose.records()).toMatchObject([{ ...SLOT, level: 20 }, LOCK]);
});

test("text shows the sentence, or else the fields", async () => {
  const { log, lines } = logToFile({ format: "text" });
  logStationEvent(log, LOCK);
  log.info({ event: "summary", slots: 12 });
  expect((await lines()).map((line) => line.replace(/^\d\d:\d\d:\d\d\.\d{3} /, ""))).toEqual([
    "info  lock: Locked after 9 slots. The crystals are 45.0 ppm apart.",
    "info  summary: slots=12",
  ]);
});

test.each(["json", "text"])("a name from the air cannot break out of a %s line", async (format) => {
  const { log, lines } = logToFile({ format });
  const name = "a\n<0>\u001b[2J\u009b\u202e%s";
  logStationEvent(log, { event: "file-failed", name, message: "The hash is wrong." });
  const [line, ...others] = await lines();
  expect(others).toEqual([]);
  expect(line).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  if (format === "json") expect(JSON.parse(line).name).toBe(name);
});

test("only the journal's own stream gets priorities", async () => {
  const prefixes = async (journalStream) => {
    const { log, lines } = logToFile({ level: "debug" }, journalStream);
    for (const level of ["debug", "info", "warn", "error", "fatal"]) log[level]({ event: "start" });
    return (await lines()).map((line) => line.slice(0, line.indexOf("{"))).join("");
  };
  expect(await prefixes(({ dev, ino }) => `${dev}:${ino}`)).toBe("<7><6><4><3><2>");
  expect(await prefixes(({ dev, ino }) => `${dev}:${ino + 1n}`)).toBe("");
});

test("a repeated warning comes once a minute, with the number held back", async () => {
  let nowMs = 0;
  const { log, records } = logToFile({ clock: { nowMs: () => nowMs } });
  for (; nowMs <= 60_000; nowMs += 200) logStationEvent(log, { event: "burst-ignored", reason: "unsigned" });
  expect((await records()).map(({ suppressed }) => suppressed)).toEqual([undefined, 299]);
});

test("a flood of different warnings is cut short, but never an unlock", async () => {
  const { log, records } = logToFile({});
  for (let slot = 0; slot < 30; slot++) {
    logStationEvent(log, { event: "warning", message: `Problem ${slot}` });
    logStationEvent(log, { event: "unlock", slot, reason: "silence" });
  }
  const events = (await records()).map(({ event }) => event);
  expect(["warning", "unlock"].map((name) => events.filter((event) => event === name).length)).toEqual([
    10, 30,
  ]);
});
