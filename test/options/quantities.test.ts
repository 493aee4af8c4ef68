import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SassError } from "../../src/runtime/errors.js";
import { parseNetworkAddress } from "../../src/options/addresses.js";
import { parseRadioAddress } from "../../src/radios/choice.js";
import * as quantities from "../../src/options/quantities.js";

const { parseBytes, parseChannels, parseDurationMs, parseFrequencyHz, parseSampleRateHz } = quantities;

describe("every spelling gives the same value", () => {
  test.each([
    [
      parseFrequencyHz,
      915e6,
      ["915M", "915m", "915 MHz", "915mhz", "915e6", "915E+06", "915_000_000", "915000000"],
    ],
    [
      parseFrequencyHz,
      915e6,
      ["0.915G", "915000 kHz", " 915\u00a0MHz ", "915 000 000 Hz", "９１５Ｍ", "+915.0M"],
    ],
    [parseFrequencyHz, 433_920_000, ["433.92M", "433.92e6"]],
    [parseSampleRateHz, 2.4e6, ["2.4M", "2.4 Msps", "2400 kS/s", "2400000", "2.4MHZ"]],
    [parseDurationMs, 200, ["200ms", "200 MS", "0.2s", ".2 seconds", "200000us", "200000 µs"]],
    [parseDurationMs, 3_600_000, ["1h", "60min", "60m", "1 Hour"]],
    [parseDurationMs, 0, ["0", "0ms"]],
    [parseBytes, 1e9, ["1GB", "1 gb", "1G", "1000MB", "1_000_000_000"]],
    [parseBytes, 2 ** 20, ["1MiB", "1024 kib"]],
  ])("%o %d", (parse, value, spellings) => {
    expect(spellings.map((text) => parse(text))).toEqual(spellings.map(() => value));
  });
});

test("a range gives the whole channels that fit, and a list keeps its order", () => {
  const { centresHz, widthHz } = parseChannels("914M:916M:250k");
  expect([centresHz.length, centresHz[0], centresHz[7], widthHz]).toEqual([8, 914.125e6, 915.875e6, 250e3]);
  expect(parseChannels("914 MHz : 915 MHz : 300 kHz").centresHz).toEqual([914.15e6, 914.45e6, 914.75e6]);
  for (const list of [
    "915.4M,914.125M",
    "915.4 MHz, 914.125 MHz,",
    "915400000,914125000",
    "915.4M 914.125M",
  ]) {
    expect(parseChannels(list, 200e3)).toEqual({ centresHz: [915.4e6, 914.125e6], widthHz: 200e3 });
  }
});

test.each([
  ["MOCK", { kind: "mock" }],
  ["HackRF:A06063C8", { kind: "hackrf", serial: "a06063c8" }],
  ["RTL-SDR", { kind: "rtlsdr" }],
  ["rtlsdr:RoofA", { kind: "rtlsdr", indexOrSerial: "RoofA" }],
  ["RTL_TCP:roof:1235", { kind: "rtl_tcp", host: "roof", port: 1235 }],
  ["rtl_tcp://[::1]", { kind: "rtl_tcp", host: "::1", port: 1234 }],
])("radio %s", (text, address) => {
  expect(parseRadioAddress(text)).toEqual(address);
});

test("an address without a host is loopback", () => {
  for (const text of ["5000", ":5000", "127.0.0.1:5000", "udp://127.0.0.1:5000"]) {
    expect(parseNetworkAddress(text)).toEqual({ host: "127.0.0.1", port: 5000 });
  }
});

test.each([
  [parseFrequencyHz, "915", "Did you mean 915M?"],
  [parseFrequencyHz, "433,92M", "Did you mean 433.92M?"],
  [parseFrequencyHz, "915,000,000", "Did you mean 915_000_000?"],
  [parseFrequencyHz, "915.000.000", "Did you mean 915_000_000?"],
  [parseFrequencyHz, "-915M", "negative"],
  [parseFrequencyHz, "1e999", "too large"],
  [parseFrequencyHz, "915 constructor", "unknown"],
  [parseSampleRateHz, "2.4", "Did you mean 2.4M?"],
  [parseSampleRateHz, "250", "Did you mean 250k?"],
  [parseDurationMs, "200", "Did you mean 200ms or 200s?"],
  [parseChannels, "914,125M,915,4M", 'Did you mean "914.125M,915.4M"?'],
  [parseChannels, "914M:916M:250", "Did you mean 250k?"],
  [parseChannels, "914M-916M", "LOW:HIGH:WIDTH"],
  [parseChannels, "916M:914M:250k", "low edge first"],
  [parseChannels, "1M:6G:1Hz", "too many"],
  [parseRadioAddress, "hakrf", "Did you mean hackrf?"],
  [parseNetworkAddress, "70000", "65535"],
  [parseNetworkAddress, "localhost", "HOST:PORT"],
])("%o explains %s", (parse, text, advice) => {
  expect(() => parse(text)).toThrow(advice);
});

test("any text gives a value or a usage error without control characters", () => {
  const nearlyRight = fc.string({ unit: fc.constantFrom(..."0159.,:_- eMkhzs%\u001b\n[]"), maxLength: 20 });
  const property = fc.property(
    fc.constantFrom(...Object.values(quantities)),
    fc.oneof(nearlyRight, fc.string()),
    (parse, text) => {
      if (typeof parse !== "function") return;
      try {
        expect(JSON.stringify(parse(text))).not.toMatch(/(^|[:,[])null/);
      } catch (error) {
        expect(error).toBeInstanceOf(SassError);
        expect(error.message).not.toMatch(/\p{Cc}/u);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
