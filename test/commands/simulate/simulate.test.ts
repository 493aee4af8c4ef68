import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../src/runtime/package-path.js";
import { drawChart } from "../../../src/simulate/chart.js";
import { compareProtocols } from "../../../src/simulate/compare.js";
import { FORMATS } from "../../../src/simulate/report.js";
import { sassd, scratchFolder } from "../../support/environment.js";

const TRAFFIC = { channelCount: 8, puCount: 8, busySlots: 5, idleSlots: 5, hiddenRate: 0, lossRate: 0 };
const SCENARIO = { ...TRAFFIC, fit: "pad", slots: 100, pairs: 50, seed: 1 };

test("sassd sequence prints a frame, and refuses a bad count", () => {
  expect(JSON.parse(sassd(["sequence", "3", "--json"]).stdout)).toEqual({
    sequence: [0, 0, 3, 1, 2, 1, 3, 2],
  });
  expect(sassd(["sequence", "1025"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("1 to 1024"),
  });
});

describe("sassd simulate", () => {
  test("prints one JSON object", () => {
    const options =
      "--protocol paper --channel-count 4 --pu-count 2 --busy 15 --idle 5 --slots 80 --pairs 30 --seed 7";
    const { stdout, stderr } = sassd(["simulate", ...options.split(" "), "--json"]);
    const [rho, firstDeliveryMean, lockMean, wrongLockRate] = Array(4).fill(expect.any(Number));
    expect(JSON.parse(stdout)).toMatchObject({ rho, firstDeliveryMean, lockMean, wrongLockRate });
    expect(JSON.parse(stdout)).toMatchObject({ protocol: "paper", pu: 0.375, slots: 80, pairs: 30, seed: 7 });
    expect(stderr).toBe("");
  });

  test("names every mistake at once", () => {
    const { status, stderr } = sassd(["simulate", "--pu-count", "9", "--loss", "2", "--pairs", "0.5"]);
    expect(status).toBe(2);
    expect(stderr).toMatch(/--pu-count .* 0 to 8.*\n--loss .*\n--pairs /);
  });

  test("refuses more work than its limit", async () => {
    await expect(compareProtocols({ ...SCENARIO, pairs: 1e8, slots: 1e7 }, ["rch"])).rejects.toThrow(
      /at most/,
    );
  });

  test("its table and CSV hold the same figures, and a name stays text", async () => {
    const [adaptive, random] = await compareProtocols(SCENARIO, ["adaptive", "rch"]);
    expect(FORMATS.table([adaptive, random])).toContain(`${adaptive.lockMean.toFixed(1)} ± `);
    const [header, ...rows] = FORMATS.csv([adaptive, random])
      .split("\n")
      .map((line) => line.split(","));
    const column = (name) => rows.slice(0, 2).map((row) => row[header.indexOf(name)]);
    expect(column("lockMean")).toEqual([String(adaptive.lockMean), ""]);
    expect(column("lockCi95High")).toEqual([String(adaptive.lockCi95[1]), ""]);
    expect(FORMATS.csv([{ ...random, protocol: '=a,"b"\n' }])).toContain(`\n"'=a,""b""\\x0a",8,`);
  });
});

describe("a researcher's strategy", () => {
  test("the example locks, and never wrongly", async () => {
    const [report] = await compareProtocols(SCENARIO, [], packagePath("examples/custom-strategy.js"));
    expect(report).toMatchObject({ wrongLockRate: 0, noLockRate: 0 });
  });

  test.each([
    [undefined, /does not exist/],
    ["export default (", /cannot be loaded/],
    ["export const other = 1;", /exports no strategy/],
    ["export default () => null;", /made no strategy/],
    ["export default () => ({ choose: () => 8, observe() {} });", /from 0 to 7, not 8/],
    ["export default () => ({ choose: () => 0, observe() {}, phase: 0.5 });", /whole number/],
    [
      "export default () => ({ choose: () => 0, observe() { throw new Error('oops'); } });",
      /observe\(\).*oops/,
    ],
  ])("a fault is the user's, and named: %s", async (source, message) => {
    const path = join(scratchFolder(), "strategy.mjs");
    if (source !== undefined) writeFileSync(path, source);
    const failure = { kind: "usage", message: expect.stringMatching(message) };
    await expect(compareProtocols(SCENARIO, [], path)).rejects.toMatchObject(failure);
  });
});

test("sassd figures draws every protocol in both figures", () => {
  const folder = join(scratchFolder(), "new");
  const paths = sassd(["figures", "--output-dir", folder, "--pairs", "10"]).stdout.trim().split("\n");
  const [rho, latency] = paths.map((path) => readFileSync(path, "utf8"));
  expect(rho.match(/aria-label="line"/g)).toHaveLength(4 * 6);
  expect(latency.match(/<rect [^>]*fill="#/g)).toHaveLength(5 * 5);
  expect(rho + latency).not.toContain("NaN");
  expect(sassd(["figures", "--output-dir", paths[0]])).toMatchObject({ status: 2, stdout: "" });
});

test("a chart leaves zeros off a log axis, and its labels stay text", async () => {
  const lines = [
    {
      name: "<b>&",
      markers: true,
      points: [
        [0, 0.1],
        [1, 1e-4],
        [2, 0],
      ],
    },
  ];
  const svg = await drawChart({
    title: "<t>",
    panels: [{ xLabel: "<x>", yLabel: "<y>", logY: true, lines }],
  });
  expect(svg.match(/<circle/g)).toHaveLength(2);
  expect(svg).not.toMatch(/<[btxy]>|NaN/);
});
