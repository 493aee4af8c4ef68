import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EXIT_STATUS } from "../../src/runtime/errors.js";
import { SASSD, scratchFolder } from "../support/environment.js";
import { importRelease, lacksRelease, releasePath } from "./release.js";
import { RELEASE, TODAY } from "./sides.js";

function commandsOf(program) {
  const hook = new URL("print-commands.js", import.meta.url).href;
  return JSON.parse(execFileSync(process.execPath, ["--import", hook, program], { encoding: "utf8" }));
}

/** A key without a default gets the first of these that the release can read. */
const VALUES = ["2.4M", "902M:928M", "50%", "1s", "5000", "steady:1", "sass.key"];

function valueFor(name, spec, folder) {
  const isReadable = (text) => {
    try {
      spec.read(text, folder);
      return true;
    } catch {
      return false;
    }
  };
  const value = spec.default ?? (spec.value === "<PATH>" ? pathFor(name) : VALUES.find(isReadable));
  expect(value, `a value for ${name}`).toBeDefined();
  return spec.repeatable ? [value] : value;
}

const pathFor = (name) =>
  ({ "sign-key": "sass.key", "verify-key": "sass.pub", file: "sass.pub", strategy: "strategy.js" })[name] ??
  `new-${name}`;

/** The number and the centre of each channel, as `sassd check` prints them. */
const channelsIn = (report) =>
  [...report.matchAll(/channel (\d+) +([\d.]+)/g)].map((match) => match.slice(1));

function expectSamePlan(path) {
  const [released, today] = [RELEASE, TODAY].map(({ sassd }) =>
    channelsIn(sassd(["check", "--config", path])),
  );
  expect(released, path).not.toEqual([]);
  expect(today, path).toEqual(released);
}

/** A limit that was raised refuses nothing new. The tuning's default is the radio's, which has a test of its own. */
const isWidened = (flag, released, today) =>
  (flag === "--max-files" && Number(today) > Number(released)) ||
  (flag === "--tuning" && today === undefined);

describe.skipIf(lacksRelease())("of the release's command line, today's code keeps", () => {
  test("every command and flag, with its kind of value and its default", () => {
    const [released, today] = [releasePath("bin/sassd.js"), SASSD].map(commandsOf);
    expect(Object.keys(released.rx.flags)).toEqual(expect.arrayContaining(["-c", "--no-bias-tee"]));

    for (const [name, { flags, mandatoryFlags, operands }] of Object.entries(released)) {
      expect(today[name], `sassd ${name}`).toBeDefined();
      for (const [flag, { choices = [], ...form }] of Object.entries(flags)) {
        const kept = { ...today[name].flags[flag] };
        if (isWidened(flag, form.initial, kept.initial)) kept.initial = form.initial;
        expect.soft(kept, `sassd ${name} ${flag}`).toMatchObject(form);
        expect
          .soft(kept?.choices ?? choices, `sassd ${name} ${flag}`)
          .toEqual(expect.arrayContaining(choices));
      }
      expect.soft(mandatoryFlags, name).toEqual(expect.arrayContaining(today[name].mandatoryFlags));
      expect.soft(today[name].operands.slice(0, operands.length), name).toEqual(operands);
      expect.soft(today[name].operands.slice(operands.length).filter(({ required }) => required)).toEqual([]);
    }
  });

  test.each(["mock", "hackrf", "rtlsdr"])("the tuning that %s has unless one is given", (radio) => {
    const tuningsOf = ({ sassd }) => sassd(["check", "--radio", radio]).match(/tuning \w+/g);
    expect(tuningsOf(RELEASE)).toContain("tuning retune");
    expect(tuningsOf(TODAY)).toEqual(tuningsOf(RELEASE));
  });

  test("every configuration key", async () => {
    const { OPTIONS } = await importRelease("service/config/options.js");
    const folder = scratchFolder();
    RELEASE.sassd(["keygen"], { cwd: folder });
    writeFileSync(join(folder, "strategy.js"), "export default () => ({ choose: () => 0, observe() {} });");
    const lines = Object.entries(OPTIONS).map(
      ([name, spec]) => `${name} = ${JSON.stringify(valueFor(name, spec, folder))}\n`,
    );
    // These two exclude each other.
    for (const leftOut of ["sync", "strategy"]) {
      const path = join(folder, `without-${leftOut}.toml`);
      writeFileSync(path, lines.filter((line) => !line.startsWith(`${leftOut} `)).join(""));
      expectSamePlan(path);
    }
  });

  test("every configuration that came with it", () => {
    const names = readdirSync(releasePath("config"));
    expect(names).not.toEqual([]);
    for (const name of names) expectSamePlan(releasePath(`config/${name}`));
  });

  test("every exit status", async () => {
    expect(EXIT_STATUS).toMatchObject((await importRelease("runtime/errors.js")).EXIT_STATUS);
  });
});
