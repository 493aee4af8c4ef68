import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { sassd, scratchFolder } from "../../support/environment.js";

const modesOf = (...flags) => JSON.parse(sassd(["modes", "--json", ...flags]).stdout).modes;

describe("sassd modes", () => {
  it("lists a ladder whose steps are 2 to 4 dB apart", () => {
    const modes = modesOf();
    expect(modes[0]).toEqual({ name: "gmsk", bitRate: 58_734, snrDb: -5, lineBytes: 807 });
    expect(modes).toHaveLength(9);
    for (const [index, mode] of modes.slice(1).entries()) {
      expect(mode.bitRate).toBeGreaterThan(modes[index].bitRate);
      expect(Math.abs(mode.snrDb - modes[index].snrDb - 3)).toBeLessThanOrEqual(1.001);
    }
  });

  it("gives a line that one burst of that slot carries, at that rate", () => {
    const width = ["--channel-width", "2M"];
    const { name, bitRate, lineBytes } = modesOf(...width, "--slot", "50ms").at(-1);
    const path = join(scratchFolder(), "burst.cs8");
    const line = `${"x".repeat(lineBytes)}\n`;
    const flags = ["--mode", name, ...width, "--rate", "4M", "--gap", "0ms", "--output", path];
    expect(sassd(["encode", ...flags], { input: line }).status).toBe(0);
    expect(sassd(["decode", path, "--rate", "4M", ...width]).stdout).toBe(line);
    const durationS = statSync(path).size / 2 / 4e6;
    expect(durationS).toBeLessThanOrEqual(0.02);
    expect((8 * lineBytes) / durationS / bitRate).toBeCloseTo(1, 2);
  });

  it("prints a table, leaves out what cannot work, and names a wrong flag", () => {
    expect(sassd(["modes"]).stdout).toMatch(/^fast7 +14\.\d +717 +394 +9843 +64-QAM 3\/4$/m);
    expect(modesOf("--channel-width", "20M").map(({ name }) => name)).toEqual(["gmsk"]);
    expect(sassd(["modes", "--slot", "5ms"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--slot"),
    });
  });
});
