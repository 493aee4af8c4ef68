import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { makeUpLogs } from "../../../bench/support/report-logs.js";
import { formatCsv, formatText } from "../../../src/commands/report/formats.js";
import { drawTimelines } from "../../../src/commands/report/timeline.js";
import { sassd, scratchFolder } from "../../support/environment.js";
import { analyse, countsIn, linesOf, reportOf, rewrite } from "./support.js";

const each = (change) => (lines) => `${lines.map(change).join("\n")}\n`;

describe("a log", () => {
  it.each([
    ["gzipped", (lines) => gzipSync(lines.join("\n"))],
    [
      "gzipped in two parts",
      (lines) =>
        Buffer.concat([lines.slice(0, 50), lines.slice(50)].map((part) => gzipSync(`${part.join("\n")}\n`))),
    ],
    [
      "from journalctl",
      (lines) => `-- Boot 1 --\n${each((line) => `Mar 04 12:00:00 bench sassd[812]: ${line}`)(lines)}`,
    ],
    ["from journalctl -o json", each((line) => JSON.stringify({ _PID: "812", MESSAGE: line }))],
    [
      "from journalctl -o json, as bytes",
      each((line) => JSON.stringify({ MESSAGE: [...Buffer.from(line)] })),
    ],
    ["from journalctl -o export", each((line) => `_PID=812\nMESSAGE=${line}\n`)],
    ["with priorities and carriage returns", each((line) => `<7>${line}\r`)],
    ["in UTF-16", (lines) => Buffer.from(`\ufeff${lines.join("\r\n")}`, "utf16le")],
    [
      "among other programs' lines",
      each((line) => `Found Rafael Micro R820T tuner {\n{"model":"x"}\n${line}`),
    ],
    ["whose last line is cut", (lines) => `${lines.join("\n")}\n${lines[5].slice(0, 90)}`],
    ["with an endless line", (lines) => `${"\0".repeat(3e6)}\n${lines.join("\n")}`],
  ])("is read whole: %s", async (_, pack) => {
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 58 });
    for (const path of paths) writeFileSync(path, pack(linesOf(path)));
    const report = await reportOf(paths);
    expect([countsIn(report), report.warnings]).toEqual([counts, []]);
  });

  it("may hold several processes, or be rotated into several files", async () => {
    const folder = scratchFolder();
    const { paths, counts } = makeUpLogs(folder, { slots: 300 });
    const lines = paths.flatMap(linesOf).sort((a, b) => JSON.parse(a).time - JSON.parse(b).time);
    const parts = [0, 1, 2].map((part) => join(folder, `all.${part}`));
    parts.forEach((path, part) =>
      writeFileSync(path, lines.slice(part * 300, part === 2 ? undefined : (part + 1) * 300).join("\n")),
    );
    const report = await reportOf(parts.reverse());
    expect([countsIn(report), report.receivers.length, report.warnings]).toEqual([counts, 1, []]);
  });

  it("that is given twice counts once", async () => {
    const { paths, counts } = makeUpLogs(scratchFolder(), { slots: 58 });
    const report = await reportOf([...paths, ...paths]);
    expect([countsIn(report), report.baseStations.length, report.primaryUsers.length]).toEqual([
      counts,
      1,
      1,
    ]);
    expect(report.warnings[0]).toMatch(/repeats/);
  });

  it("gives what it has when it is damaged, and says so", async () => {
    const { paths } = makeUpLogs(scratchFolder(), { slots: 3000 });
    const packed = gzipSync(readFileSync(paths[0]));
    writeFileSync(paths[0], packed.subarray(0, packed.length / 2));
    writeFileSync(
      paths[1],
      each((line, index) => (index === 100 ? line.slice(0, 99) : line))(linesOf(paths[1])),
    );
    const { baseStations, warnings } = await reportOf(paths.slice(0, 2));
    expect(baseStations[0].slots).toBeGreaterThan(1200);
    expect(warnings.slice(0, 2)).toEqual([
      expect.stringMatching(/ends early/),
      expect.stringMatching(/skipped 1 damaged line/),
    ]);
  });

  it.each([
    [
      '{"level":30,"time":1,"pid":1,"event":"start","role":"rx"}\n',
      /has no slot events.\n.*--log-level debug/,
    ],
    ["14:03:07.215 debug slot: Slot 1, channel 3: sent.\n", /in text, not in JSON.\n.*--log-format json/],
    ["", /holds no log of sassd/],
    [Buffer.from("28b52ffd00000000", "hex"), /packed with zstd/],
    ["LPKSHHRH....", /journalctl --file/],
  ])("that is of no use is told how to make one: case %#", async (content, message) => {
    const path = join(scratchFolder(), "rx.log");
    writeFileSync(path, content);
    await expect(reportOf([path])).rejects.toMatchObject({
      kind: "usage",
      message: expect.stringMatching(message),
    });
  });

  it("with wrong values in any field is reported or refused, and never breaks the report", async () => {
    const wrong = fc.constantFrom(null, -1, 0, 0.5, 1e12, -1e12, 1e300, 1023, "x", true, [], [null], {}, [
      { channel: 1e9 },
    ]);
    const changes = fc.array(fc.tuple(fc.nat(2), fc.oneof(fc.nat(2), fc.nat(70)), fc.nat(40), wrong), {
      minLength: 5,
      maxLength: 30,
    });
    const folder = scratchFolder();
    const property = fc.asyncProperty(changes, async (list) => {
      const { paths } = makeUpLogs(folder, { slots: 45 });
      for (const [file, line, field, value] of list) {
        let index = 0;
        rewrite(paths[file], (record) => {
          const places = [record, record.burst, record.delivery, record.sensed?.[0]].flatMap((inner) =>
            inner && typeof inner === "object" ? Object.keys(inner).map((key) => [inner, key]) : [],
          );
          const [inner, key] = places[field % places.length];
          if (index++ === line) inner[key] = structuredClone(value);
          return record;
        });
      }
      const { report, testbed } = await analyse(paths);
      for (const run of testbed.all("bs")) drawTimelines(run, testbed);
      expect(formatText(report) + formatCsv(report)).not.toMatch(/NaN|Infinity|undefined/);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe("sassd report", () => {
  it("takes a pipe, and writes a file beside what it prints", () => {
    const folder = scratchFolder();
    const { paths, counts } = makeUpLogs(folder, { slots: 40 });
    const output = join(folder, "report.csv");
    const { status, stdout } = sassd(["report", paths[0], "-", paths[2], "--json", "--output", output], {
      input: gzipSync(readFileSync(paths[1])),
    });
    expect([status, countsIn(JSON.parse(stdout))]).toEqual([0, counts]);
    expect(linesOf(output)).toContain(`receivers,rx1,deliveries,${counts.deliveries},,`);
  });

  it.each([
    [["nothing.log"], /nothing.log: there is no such file/],
    [["."], /it is a folder/],
    [["a.json", "--output", "a.pdf"], /must end in .html, .json or .csv/],
    [["a.json", "--output", "./a.json"], /is one of the logs/],
  ])("refuses %j", (args, message) => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "a.json"), "");
    expect(sassd(["report", ...args], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
