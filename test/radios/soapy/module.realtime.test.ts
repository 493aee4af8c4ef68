import { describe, expect, it } from "vitest";
import { lacksSoapy, soapyBench, until } from "./support.js";

describe.skipIf(lacksSoapy())("our SoapySDR module, under the stock SoapySDRUtil", () => {
  it("is one of only three modules that a test can load", async () => {
    const { stdout } = await soapyBench().run("SoapySDRUtil", ["--info"]);
    expect(stdout).toContain("Available factories... hackrf, rtlsdr, sass_b200, sass_pluto\n");
  });

  it.each([
    ["b200", "YES", 32768],
    ["pluto", "NO", 2048],
  ])("is probed as a %s", async (model, timestamps, fullScale) => {
    const bench = soapyBench();
    bench.addRadio(model, "one");
    const { status, stdout } = await bench.run("SoapySDRUtil", [`--probe=driver=sass_${model}`]);
    expect(status).toBe(0);
    for (const line of [`Timestamps: ${timestamps}`, "Full-duplex: YES", `CS16 [full-scale=${fullScale}]`]) {
      expect(stdout).toContain(line);
    }
  });

  it("keeps its rate in both directions", async () => {
    const bench = soapyBench();
    const runs = ["b200", "pluto"].flatMap((model) =>
      ["RX", "TX"].map((direction) => {
        const args = bench.addRadio(model, model + direction).address.replace("soapy:", "--args=");
        return bench.start("stdbuf", ["-oL", "SoapySDRUtil", args, "--rate=2e6", `--direction=${direction}`]);
      }),
    );
    const rateOf = ({ stdout }) => Number(/([\d.]+) Msps\t/.exec(stdout)?.[1]);
    await until(() => runs.every(rateOf));
    for (const run of runs) expect(rateOf(run)).toBeCloseTo(2, 1);
  });
});
