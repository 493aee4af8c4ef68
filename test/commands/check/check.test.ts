import { expect, test } from "vitest";
import { describeSettings } from "../../../src/commands/check/describe.js";
import { loadSettings } from "../../../src/daemon/settings.js";
import { packagePath } from "../../../src/runtime/package-path.js";

const check = (flags) => describeSettings(loadSettings("check", flags));

test.each(["863-870", "902-928", "cabled-bench"])("config/%s.toml keeps every image in its band", (name) => {
  const report = check({ config: packagePath(`config/${name}.toml`) });
  expect(report).toMatch(/channel 0 .*image at/);
  expect(report).not.toMatch(/outside the permitted/);
});

test("an image that must fall outside is shown and warned of, and the settings stay valid", () => {
  const report = check({ channels: ["868.3M"], permittedBand: ["868.1M:868.5M"] });
  expect(report).toMatch(/channel 0 .*image at 868\.55 MHz, outside the permitted bands/);
  expect(report).toMatch(/Warning: .*image.*\nThe settings are valid/);
});

test("the earliest burst start that it proposes is the earliest that it accepts", () => {
  const earliestMs = Math.max(
    ...[...check({}).matchAll(/--burst-start (\d+)ms/g)].map(([, ms]) => Number(ms)),
  );
  expect(check({ burstStart: `${earliestMs}ms` })).toContain(`from ${earliestMs} ms to 190 ms`);
  expect(() => check({ burstStart: `${earliestMs - 1}ms` })).toThrow(`--burst-start ${earliestMs}ms`);
  expect(check({ burstStart: "35%" })).toContain("from 70 ms to 190 ms");
});
