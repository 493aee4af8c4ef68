import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { files } from "../../src/io/files/plug-in.js";
import { DEFAULT_FILE_LIMITS } from "../../src/payload/files/limits.js";
import { packagePath } from "../../src/runtime/package-path.js";
import { describeSettings } from "../../src/commands/check/describe.js";
import { addSettingOptions } from "../../src/daemon/flags.js";
import { OPTION_GROUPS, OPTIONS } from "../../src/daemon/options.js";
import { loadSettings } from "../../src/daemon/settings.js";
import { sassd, scratchFolder } from "../support/environment.js";

function load(role, args) {
  let settings;
  addSettingOptions(new Command(role).exitOverride(), role)
    .action((flags) => void (settings = loadSettings(role, flags)))
    .parse(args, { from: "user" });
  return { ...settings, ...byOwner(settings) };
}

/** The values, under the names that their owners give them. */
function byOwner({ values, baseStation }) {
  const { input, file: filePaths, "erasure-coding": erasureCoding, sync, strategy: strategyPath } = values;
  return {
    http: values.http,
    baseStation: { ...baseStation, input, filePaths, erasureCoding },
    receiver: { sync, strategyPath, ...files.openOutput(values).options },
    mock: { primaryUsers: values["primary-user"] },
  };
}

function saved(content, folder = scratchFolder()) {
  writeFileSync(join(folder, "sass.toml"), content);
  return ["--config", join(folder, "sass.toml")];
}

function mistakes(role, args) {
  try {
    load(role, args);
  } catch (error) {
    expect(error).toMatchObject({ name: "SassError", kind: "usage" });
    return error.message.replace(/\S*\/(?=sass\.toml)/g, "").split(/\n */);
  }
  return [];
}

test("the defaults are the mock on eight channels, with everything else off", () => {
  const settings = load("bs", []);
  expect(settings).toMatchObject({
    address: { kind: "mock" },
    plan: { widthHz: 250e3, fit: "pad", slotMs: 200 },
    channelsAreExplicit: false,
    http: undefined,
    baseStation: { transmit: false, input: { kind: "stdin" }, erasureCoding: undefined, filePaths: [] },
  });
  expect(settings.plan.centresHz).toHaveLength(8);
  expect(settings.radio).not.toHaveProperty("sampleRateHz");
});

test("flags win over the file, and the file over the defaults", () => {
  const file = saved('slot = "100ms"\nnetwork = 7\nbias-tee = true\nhttp = true\npermitted-band = "1G:2G"');
  const flags = ["--network", "9", "--no-bias-tee", "--no-http", "--permitted-band", "902M:928M"];
  expect(load("bs", file)).toMatchObject({ networkId: 7, radio: { biasTee: true }, http: { port: 7277 } });
  expect(load("bs", [...flags, ...file])).toMatchObject({
    plan: { slotMs: 100 },
    networkId: 9,
    radio: { biasTee: false },
    http: undefined,
    baseStation: { limits: { permittedBands: [{ lowHz: 902e6, highHz: 928e6 }] } },
  });
});

test("a flag also wins over the keys that would contradict it", () => {
  const file = saved('channels = ["915M", 916e6]\nchannel-width = "500k"\nstrategy = "sass.toml"');
  expect(load("rx", file).plan).toMatchObject({ centresHz: [915e6, 916e6], widthHz: 500e3 });
  const settings = load("rx", [...file, "--channels", "914M:915M:200k", "--sync", "paper"]);
  expect(settings).toMatchObject({
    plan: { widthHz: 200e3 },
    receiver: { sync: "paper", strategyPath: undefined },
  });
});

test("paths in a file are relative to it, and the other role's keys are passed over", () => {
  const folder = scratchFolder();
  const file = saved('output-dir = "inbox"\nsign-key = "absent.pem"', folder);
  expect(load("rx", file).receiver.outputDir).toBe(join(folder, "inbox"));
  expect(load("rx", [...file, "--output-dir", "inbox"]).receiver.outputDir).toBe(resolve("inbox"));
  expect(mistakes("bs", file)).toEqual([
    `sass.toml:2: sign-key: There is no file ${join(folder, "absent.pem")}.`,
  ]);
});

test("compound values are typed", () => {
  const users = ["Steady:3", "bursty:ALL:400ms:2s", `replay:0:${packagePath("package.json")}`];
  const flags = ["--erasure-coding", "4+2", "--duty-cycle", "0.1 %", "--ppm", "-31.5", "--http", "8080"];
  expect(load("bs", [...flags, ...users.flatMap((user) => ["--primary-user", user])])).toMatchObject({
    radio: { ppm: -31.5 },
    http: { host: "127.0.0.1", port: 8080 },
    baseStation: { erasureCoding: { dataBursts: 4, parityBursts: 2 }, limits: { dutyCycle: 0.001 } },
    mock: {
      primaryUsers: [
        { kind: "steady", channel: 3 },
        { kind: "bursty", channel: "all", busyMs: 400, meanIdleMs: 2000 },
        { kind: "replay", channel: 0, path: packagePath("package.json") },
      ],
    },
  });
});

describe("a file gives the same settings however it was saved", () => {
  const text = '# Büro\nradio = "hackrf"\nchannels = [\n  "915M",\n]\nlna-gain = 16\ntuning = "span"\n';
  const utf16 = (content) => Buffer.from(content, "utf16le");
  test.each([
    ["with a byte-order mark", `\uFEFF${text}`],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with CR", text.replaceAll("\n", "\r")],
    ["as UTF-16", utf16(`\uFEFF${text}`)],
    ["as big-endian UTF-16", utf16(`\uFEFF${text}`).swap16()],
    ["as UTF-16 without a mark", utf16(text)],
    ["with a Latin-1 comment", Buffer.from(text, "latin1")],
    ["in capitals and snake case", text.toUpperCase().replace("-", "_")],
    ["with hard spaces from a web page", text.replaceAll(" ", "\u00a0")],
    ["with full-width letters", text.replace("hackrf", "ｈａｃｋｒｆ")],
    ["with TOML's own numbers", text.replace('"915M"', "915_000_000").replace("16", '"16 dB"')],
  ])("%s", (_, content) => {
    expect(load("check", saved(content))).toEqual(load("check", saved(text)));
  });
});

test("all mistakes come at once, each with its place and likely meaning", () => {
  const lines = [
    "[radio]",
    "radio = hackrf",
    "slott = '200ms'",
    "channels = 915",
    "gain = 29,7",
    "bias-tee = True",
    "lna_gain = 20",
    'sync = "adaptve"',
    "duty-cycle = 0.01",
    "gain = 3",
    "record = true",
  ];
  expect(mistakes("check", [...saved(lines.join("\n")), "--Slot", "1s", "--hold-off", "5"])).toEqual([
    "13 mistakes in the settings:",
    "sass.toml:1: The file has no sections. Remove this line.",
    'sass.toml:2: Not valid TOML. Did you mean: radio = "hackrf"',
    'sass.toml:3: Unknown key "slott". Did you mean slot?',
    'sass.toml:4: channels: "915" has no unit, and would be 915 Hz. Did you mean 915M?',
    "sass.toml:5: Not valid TOML. Did you mean: gain = 29.7",
    "sass.toml:6: Not valid TOML. Did you mean: bias-tee = true",
    "sass.toml:7: lna-gain: 20 is not a multiple of 8. Use 16 or 24.",
    'sass.toml:8: sync: "adaptve" is not a choice. Did you mean adaptive?',
    'sass.toml:9: duty-cycle: "0.01" has no percent sign. Did you mean 0.01% or 1%?',
    "sass.toml:10: gain is already set on line 5. Remove one.",
    "sass.toml:11: record: This is not a switch. Give it a value: <PATH>.",
    "--Slot: Unknown option. Did you mean --slot?",
    '--hold-off: "5" has no unit. Did you mean 5ms or 5s?',
  ]);
});

test.each([
  ["bs --radio hackrf --transmit", "never transmits on the default plan"],
  ["bs --radio hackrf --primary-user steady:1", "only on the mock air"],
  ["bs --primary-user steady:8", "numbered 0 to 7"],
  ["bs --channels 914M:916M:100k", "at least 200 kHz"],
  ["bs --channels 914M:916M:250k --channel-width 500k", "name their own width"],
  ["bs --channels 100M:900M:250k", "at most 1024"],
  ["bs --channels 915000", "Did you mean 915M?"],
  ["bs --slot 20ms", "40ms to 10s"],
  ["bs --record --transmit", "The path is missing"],
  ["bs --transmit=false", "--no-transmit"],
  ["bs bench.toml", "Did you mean --config bench.toml?"],
  ["rx --channels 914:916:250", "Did you mean 914M:916M:250k?"],
  ["rx --channels 914,916", "Did you mean 914M,916M or 914.916M?"],
  ["rx -f 915M", "Did you mean --channels?"],
  ["rx --radio hackrf --sample-rate 30M", "Use 2 MHz to 20 MHz."],
  ["rx --radio rtlsdr --sample-rate 500k", "cannot sample at 500 kHz"],
  ["rx --output-dir package.json", "is a file, not a folder"],
  ["off --slot 1s", "belongs to sassd bs"],
  ["rx --transmit", "belongs to sassd bs"],
  ["rx --udp-out 0", "port 0"],
  ["rx --config absent.toml", "absent.toml: There is no such file."],
])("%s is refused", (line, advice) => {
  const [role, ...args] = line.split(" ");
  expect(mistakes(role, args)).toEqual([expect.stringContaining(advice)]);
});

test("a flag that does nothing on this radio gets a warning", () => {
  expect(load("rx", ["--radio", "hackrf", "--gain", "20"]).warnings).toEqual([
    expect.stringContaining("--lna-gain"),
  ]);
  expect(load("rx", ["--radio", "rtlsdr", "--gain", "20"]).warnings).toEqual([]);
});

test("an empty file gets a warning", () => {
  expect(load("rx", saved("")).warnings).toEqual([expect.stringContaining("has no settings")]);
});

test("a hard space inside quotes stays", () => {
  expect(load("rx", saved('output-dir\u00a0= "/a\u00a0b"')).receiver.outputDir).toBe("/a\u00a0b");
});

test("a receiver's default limits on files are the library's", () => {
  expect(DEFAULT_FILE_LIMITS).toMatchObject(load("rx", []).receiver.fileLimits);
});

test("off passes over mistakes in a file only if it can tell the radio", () => {
  expect(load("off", saved('slott = 1\nradio = "hackrf:ab"')).address).toEqual({
    kind: "hackrf",
    serial: "ab",
  });
  expect(mistakes("off", saved('radoi = "hackrf"'))).toEqual([
    expect.stringContaining("Did you mean radio?"),
  ]);
});

test.each([
  ["too large", "#\n".repeat(200_000)],
  ["more than 200 settings", "word\n".repeat(1000)],
  ["not text", Buffer.alloc(100)],
  ["not UTF-8", Buffer.from('output-dir = "Büro"', "latin1")],
])("a file that is %s gets one message", (advice, content) => {
  expect(mistakes("rx", saved(content))).toEqual([expect.stringContaining(advice)]);
});

test("any file gives settings or a usage error without control characters", () => {
  const folder = scratchFolder();
  const pieces = [
    ...Object.keys(OPTIONS),
    ..."\n\n\n\"'[]{},.:# \u001b",
    " = ",
    " = ",
    "1",
    "915M",
    "true",
    "__proto__",
  ];
  const property = fc.property(
    fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }),
    (parts) => {
      expect(mistakes("check", saved(parts.join(""), folder)).join("")).not.toMatch(/\p{Cc}/u);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each(readdirSync(packagePath("config")))(
  "the example %s passes sassd check, and does not transmit",
  (name) => {
    const args = ["--config", packagePath(`config/${name}`)];
    expect(load("check", args)).toMatchObject({
      channelsAreExplicit: true,
      baseStation: { transmit: false },
    });
    expect(sassd(["check", ...args])).toMatchObject({
      status: 0,
      stderr: "",
      stdout: expect.stringContaining("are valid"),
    });
    if (name !== "mock.toml")
      expect(describeSettings(load("check", [...args, "--radio", "rtlsdr"]))).toContain("Receiver: rtlsdr");
  },
);

test("check shows where a limit binds, and what is left out", () => {
  const line =
    "--channels 914M:915.5M:250k --fit downsize --permitted-band 914.25M:917M --duty-cycle 1% --radio hackrf --gain 3";
  const report = describeSettings(load("check", line.split(" ")));
  expect(report).toMatch(/channel 0 .*outside the permitted bands/);
  expect(report).toMatch(/channel 5 .*left out/);
  expect(report).toMatch(/duty cycle .*the limit is 1 % of 3600 s, so some slots stay silent/);
  expect(report).toMatch(/transmitter +off/);
  expect(report).toContain("Warning: --gain does nothing on a HackRF");
});

test.each(["guide/configuration", "guide/systemd"])("the TOML in docs/%s.md is valid", (page) => {
  const blocks = [...readFileSync(packagePath(`docs/${page}.md`), "utf8").matchAll(/^```toml\n(.*?)^```/gms)];
  expect(blocks).not.toEqual([]);
  for (const [, toml] of blocks) expect(describeSettings(load("check", saved(toml)))).toContain("are valid");
});

test("the reference lists every option, in its group and with its default", () => {
  const reference = readFileSync(packagePath("docs/reference/settings.md"), "utf8");
  const documented = reference
    .split(/^## /m)
    .slice(1)
    .map((section) => ({
      title: section.slice(0, section.indexOf("\n")),
      rows: [...section.matchAll(/^\| `([a-z-]+)` \| (?:`(.*?)`)? ?\|/gm)].map(([, name, initial]) => [
        name,
        initial,
      ]),
    }));
  expect(documented).toEqual(
    OPTION_GROUPS.map(({ title, options }) => ({
      title,
      rows: Object.entries(options).map(([name, spec]) => [name, spec.default]),
    })),
  );
});
