import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import * as library from "../src/index.js";
import { packagePath } from "../src/runtime/package-path.js";
import { sassd } from "./support/environment.js";

const node = (...args) => execFileSync(process.execPath, args, { cwd: packagePath(""), encoding: "utf8" });

test("the surface is what the manual promises to keep", () => {
  expect(Object.keys(library).sort()).toEqual(
    [
      ..."BaseStation MockAir Receiver SassError VirtualClock bandPlan hopSequence radio simulate".split(" "),
      ..."findRadio readSecretKey systemClock".split(" "),
    ].sort(),
  );
});

test("the two bindings can be imported by themselves", () => {
  const script = `
    const [{ libhackrf }, { librtlsdr }] = await Promise.all([import("sass-radio/libhackrf"), import("sass-radio/librtlsdr")]);
    console.log(typeof libhackrf, typeof librtlsdr);`;
  expect(node("--input-type=module", "-e", script)).toBe("function function\n");
});

test("examples/virtual-link.js", () => {
  expect(node("examples/virtual-link.js")).toMatch(/^locked after \d+ slots\none\ntwo\nthree\n$/);
});

test("examples/sweep-traffic.js", () => {
  const rows = [...node("examples/sweep-traffic.js").matchAll(/paper ([\d.]+), adaptive ([\d.]+)/g)];
  expect(rows.map(([, paper, adaptive]) => Number(adaptive) < Number(paper))).toEqual([true, true, true]);
});

test("`simulate` has the command's defaults", () => {
  const printed = JSON.parse(sassd(["simulate", "--protocol", "paper", "--json"]).stdout);
  expect(printed).toMatchObject(library.simulate("paper"));
});

test("a plan and a radio are named as on the command line", () => {
  expect(library.bandPlan("915M, 916 MHz", { slotMs: 300 })).toEqual({
    centresHz: [915e6, 916e6],
    widthHz: 250e3,
    fit: "pad",
    slotMs: 300,
  });
  expect(library.radio("RTLSDR:1", { sampleRateHz: undefined }).profile.sampleRateHz).toBe(2.4e6);
});

test.each([
  [() => library.bandPlan("915"), /915M/],
  [() => library.radio("limesdr"), /hackrf/],
  [() => library.simulate("best"), /adaptive/],
  [
    () =>
      new library.Receiver({
        plan: library.bandPlan("915M"),
        radio: library.radio("rtlsdr"),
        strategy: "best",
      }),
    /adaptive/,
  ],
  [
    () =>
      new library.Receiver({
        plan: library.bandPlan("915M"),
        radio: library.radio("rtlsdr"),
        tuning: "wide",
      }),
    /span/,
  ],
])("a mistake throws a SassError that names the fix: %s", (call, fix) => {
  expect(call).toThrow(library.SassError);
  expect(call).toThrow(fix);
});

test.each([
  [["914M:916M:250k", { fit: "stretch" }], "options.fit"],
  [["914M:916M:250k", { slot: 100 }], "Did you mean slotMs?"],
  [[915e6], "channels: "],
])("bandPlan refuses %j with a SassError", (args, advice) => {
  expect(() => library.bandPlan(...args)).toThrow(library.SassError);
  expect(() => library.bandPlan(...args)).toThrow(advice);
});
