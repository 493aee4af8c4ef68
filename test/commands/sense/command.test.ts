import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { decode } from "fast-png";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/runtime/package-path.js";
import { openRecordingCapture } from "../../../src/commands/sense/recording-capture.js";
import { readRequest } from "../../../src/commands/sense/request.js";
import { MARGIN, MARK } from "../../../src/commands/sense/waterfall-picture.js";
import { schemaErrors } from "../decode/link-support.js";
import { scratchFile } from "../../recording/support.js";
import { lacksExternalData, scratchFolder } from "../../support/environment.js";
import { Scene, toInt8 } from "../../../bench/support/sensing-scene.js";

const COMMAND = [packagePath("dist/commands/main.js"), "sense"];
const CHANNELS = ["--channels", "914.5M:915.5M:250k"];
const AS_PIPE = ["-", "--format", "cs8", "--rate", "1.25M", "--frequency", "915M"];
/** 1.2 s around 915 MHz, with a burst on 915.125 MHz from 0.3 to 0.6 s. */
const SAMPLES = toInt8(
  new Scene({ sampleRateHz: 1.25e6 }).render(1200, [
    { offsetHz: 125e3, snrDb: 15, fromMs: 300, untilMs: 600 },
  ]),
);

const sense = (args, options = {}) =>
  spawnSync(process.execPath, [...COMMAND, ...args], { encoding: "utf8", ...options });
const jsonLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const recording = () => scratchFile("burst_915M_1250k.cs8", SAMPLES);
const near = (value) => expect.closeTo(value, 2);

describe("sassd sense", () => {
  it("prints a JSON line for each interval, the same from a file and from standard input", () => {
    const { stdout, stderr, status } = sense([recording(), "--json"]);
    expect({ stderr, status }).toEqual({ stderr: "", status: 0 });
    expect(jsonLines(stdout)).toEqual([
      {
        startS: near(0.3),
        endS: near(0.6),
        frequencyHz: 915e6,
        widthHz: 1.25e6,
        snrDb: expect.closeTo(8, 0),
      },
    ]);
    expect(jsonLines(sense([...AS_PIPE, "--json"], { input: SAMPLES }).stdout)).toEqual(jsonLines(stdout));
  });

  it("prints a table, and draws a frame around the burst", () => {
    const path = recording();
    const { stdout } = sense([path, ...CHANNELS, "--waterfall", `${path}.png`]);
    expect(stdout).toMatch(/^ +0\.299\d +0\.60\d\d +30\d\.\d +915\.1250 +1[45]\.\d$/m);
    expect(stdout).toMatch(/^ +915\.1250 +250 +1\.200 +25\.\d\d +1 +-3[67]\.\d +1[45]\.\d$/m);
    expect(stdout).toMatch(/^ +914\.6250 +250 +1\.200 +0\.00 +0 +-3[67]\.\d +-$/m);

    const { data, width, height } = decode(readFileSync(`${path}.png`));
    const size = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
    const marks = [];
    for (let at = 0; at < width * height; at++) {
      if (data[3 * at] !== MARK[0] || data[3 * at + 1] !== MARK[1]) continue;
      marks.push([((at % width) - MARGIN.left) / size[0], (Math.floor(at / width) - MARGIN.top) / size[1]]);
    }
    expect([marks[0], marks.at(-1)]).toEqual([
      [near(0.5), near(0.25)],
      [near(0.75), near(0.5)],
    ]);
    const greenAt = (x, y) =>
      data[3 * ((MARGIN.top + Math.round(y * size[1])) * width + MARGIN.left + x * size[0]) + 1];
    expect(greenAt(0.625, 0.4)).toBeGreaterThan(greenAt(0.625, 0.8) + 150);
  });

  it("prints rtl_power's CSV, in local time", () => {
    const floats = Float32Array.from(SAMPLES, (value) => value / 128);
    const path = scratchFile("gqrx_20240506_070809_915000000_1250000_fc.raw", floats);
    const { stdout } = sense([path, ...CHANNELS, "--csv"], { env: { ...process.env, TZ: "Asia/Tokyo" } });
    const rows = stdout
      .trim()
      .split("\n")
      .map((line) => line.split(", "));
    expect(rows.map((row) => row.slice(0, 5))).toEqual(
      ["16:08:09", "16:08:10"].map((time) => ["2024-05-06", time, "914500000", "915500000", "250000.00"]),
    );
    // The noise is -37 dB a channel; the burst adds 15 dB for 0.3 s of the first second.
    expect(rows[0].slice(6).map(Number)).toEqual([-37, -37, -26.8, -37].map((db) => expect.closeTo(db, 0)));
  });

  it.skipIf(lacksExternalData("sigmf-schema.json"))(
    "writes valid SigMF, and keeps what a hopping recording had",
    () => {
      const path = recording();
      const [first, second] = ["first", "second"].map((name) => join(dirname(path), `${name}.sigmf-meta`));
      sense([path, ...CHANNELS, "--sigmf", first]);
      const metadata = JSON.parse(readFileSync(first, "utf8"));
      expect(schemaErrors(metadata)).toEqual([]);
      expect(metadata.annotations).toMatchObject([
        {
          "core:sample_start": expect.closeTo(375_000, -4),
          "core:freq_lower_edge": 915e6,
          "core:label": "busy",
        },
      ]);

      metadata.captures.push({ "core:sample_start": 250_000, "core:frequency": 868e6 });
      metadata.annotations = [{ "core:sample_start": 1e6, "core:label": "mine" }];
      writeFileSync(first, JSON.stringify(metadata));
      const { stdout } = sense([first, "--json", "--sigmf", second]);
      expect(jsonLines(stdout)).toMatchObject([{ startS: near(0.3), frequencyHz: 868e6 }]);
      const merged = JSON.parse(readFileSync(second, "utf8"));
      expect(schemaErrors(merged)).toEqual([]);
      expect(merged).toMatchObject({ global: metadata.global, captures: metadata.captures });
      expect(merged.annotations.map((annotation) => annotation["core:label"])).toEqual(["busy", "mine"]);
      expect(sense([path, "--sigmf", first])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/exists already/),
      });
    },
  );

  it("surveys a plan wider than the radio", () => {
    const flags =
      "--radio mock --channels 902M:906M:250k --primary-user steady:9 --duration 300ms --dwell 100ms";
    const { stdout } = sense([
      ...flags.split(" "),
      "--air",
      join(scratchFolder(), "air"),
      "--occupancy",
      "--json",
    ]);
    expect(jsonLines(stdout).map(({ occupancy }) => occupancy)).toEqual(
      Array.from({ length: 16 }, (_, channel) => Number(channel === 9)),
    );
  });

  it("ends quietly when its reader goes, though its input does not end", async () => {
    const child = spawn(process.execPath, [...COMMAND, ...AS_PIPE, "--json"]);
    child.stdout.destroy();
    child.stdin.on("error", () => {}).write(SAMPLES);
    const stderr = child.stderr.toArray();
    expect(await once(child, "exit")).toEqual([0, null]);
    expect(await stderr).toEqual([]);
  });

  it("finishes its outputs at Ctrl-C, though its input has stalled", async () => {
    const picture = join(scratchFolder(), "live.png");
    const child = spawn(process.execPath, [...COMMAND, ...AS_PIPE, "--waterfall", picture]);
    child.stdin.on("error", () => {}).write(SAMPLES);
    await once(child.stdout, "readable");
    child.kill("SIGINT");
    const [chunks, ending] = await Promise.all([child.stdout.toArray(), once(child, "exit")]);
    expect(ending).toEqual([0, null]);
    expect(chunks.join("")).toContain("Busy (%)");
    expect(existsSync(picture)).toBe(true);
  });

  it("refuses a recording too short to sense", () => {
    expect(sense(AS_PIPE, { input: SAMPLES.subarray(0, 200) })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^sassd: There are too few samples/m),
    });
  });
});

it.each([
  [undefined, {}, /Name a recording/],
  ["x.cu8", { radio: "mock" }, /not both/],
  ["x.cu8", { gain: "20" }, /--gain is for a live/],
  ["x.cu8", { csv: true, json: true }, /all of standard output/],
  ["x.cu8", { waterfall: "x.cu8" }, /--waterfall: .* must end in \.png/],
  ["x.cu8", { rate: "250" }, /--rate: .*Did you mean 250k/],
  ["x.cu8", { channels: "915M,915M" }, /listed twice/],
  [undefined, { radio: "mock", sigmf: "x.sigmf-meta" }, /annotates a recording/],
])("refuses %s with %j", (path, flags, message) => {
  expect(() => readRequest(path, flags)).toThrow(message);
});

it("says which channels a recording does not hold", async () => {
  const warnings = [];
  const open = (channels) =>
    openRecordingCapture(recording(), readRequest("x", { channels }), (message) => warnings.push(message));
  await expect(open("868M:869M:250k")).rejects.toThrow(/None lies wholly within/);
  await expect(open("915M:915.001M:10Hz")).rejects.toThrow(/at least 77 Hz wide/);
  await (await open("914M:916M:250k")).close();
  expect(warnings).toEqual([expect.stringMatching(/^Only 4 of the 8 channels/)]);
});
