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
