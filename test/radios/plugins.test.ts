import { execFileSync } from "node:child_process";
import { expect, it, onTestFinished } from "vitest";
import { createRadio, findRadio, idleRadioFlags, parseRadioAddress } from "../../src/radios/choice.js";
import { PLUGINS, RADIO_SETTINGS } from "../../src/radios/choice.js";
import { packagePath } from "../../src/runtime/package-path.js";

it("runs a library user's own radio", () => {
  const printed = execFileSync(process.execPath, ["examples/custom-radio.js"], { cwd: packagePath("") });
  expect(printed.toString()).toBe("over the wire\n");
});

it.each(PLUGINS)("$name is in the help, and its profile bears its name", ({ name, addressForm }) => {
  expect(RADIO_SETTINGS.radio.help).toContain(addressForm);
  expect(createRadio(parseRadioAddress(name.toUpperCase()), {}, { role: "rx" }).profile.kind).toBe(name);
});

it("asks a device for its profile only where the caller can wait", async () => {
  const plugin = PLUGINS.find(({ name }) => name === "rtlsdr");
  plugin.askProfile = async (request) => ({ ...plugin.profile(request), retuneMs: 1234 });
  onTestFinished(() => void delete plugin.askProfile);
  const args = [{ kind: "rtlsdr" }, {}, { role: "rx" }];
  expect((await findRadio(...args)).profile.retuneMs).toBe(1234);
  expect(createRadio(...args).profile.retuneMs).toBeLessThan(100);
});

it("warns of flags that belong to another radio, and names its own", () => {
  expect(idleRadioFlags({ kind: "hackrf" }, ["gain", "ppm", "tx-gain", "slot"])).toEqual([
    "--gain does nothing on a HackRF. Use --lna-gain, --vga-gain or --tx-gain.",
  ]);
});

it.each([
  [{ gainDB: 20 }, /Did you mean gainDb/],
  [{ biasTee: "false" }, /biasTee must be of type boolean/],
  [{ sampleRateHz: "2.4M" }, /sampleRateHz must be of type number/],
  [null, /must be an object/],
])("refuses the options %j", (options, pattern) => {
  expect(() => createRadio({ kind: "rtlsdr" }, options, { role: "rx" })).toThrow(pattern);
});

it("reads an address as rtl_tcp's banner writes it", () => {
  expect(parseRadioAddress("rtl_tcp=[::1]:1235")).toEqual({ kind: "rtl_tcp", host: "::1", port: 1235 });
});

it.each([
  ["a short plan, hopping", 2, 500e3, undefined, [8e6, 1.75e6]],
  ["the default plan, hopping", 8, 500e3, undefined, [8e6, 5e6]],
  ["the default plan, at once", 8, 2e6, undefined, [8e6, 2.5e6]],
  ["a long plan, hopping", 100, 500e3, undefined, [8e6, 6e6]],
  ["7 MHz at once", 28, 7e6, undefined, [10e6, 7e6]],
  ["7 MHz at once, at a rate that was given", 28, 7e6, 8e6, [8e6, 7e6]],
])("a HackRF's rate and filter for %s", (_, count, bandwidthHz, sampleRateHz, expected) => {
  const channels = {
    centresHz: Array.from({ length: count }, (_, at) => 902e6 + at * 250e3),
    widthHz: 250e3,
  };
  const { profile } = createRadio(
    { kind: "hackrf" },
    { sampleRateHz },
    { role: "bs", channels, bandwidthHz },
  );
  expect([profile.sampleRateHz, profile.usableBandwidthHz]).toEqual(expected);
});
