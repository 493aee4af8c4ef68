import { describe, expect, test } from "vitest";
import { BASE_STATION } from "../../../bench/support/link-daemons.js";
import { worstShare } from "../../../bench/support/neighbours.js";
import { until } from "../../../bench/support/usb-rig.js";
import { lacksUsbBench, usbBench } from "../../support/usb-bench.js";

// restarts.test.ts kills it every 3 s for minutes, in virtual time. This is the real signal, clock and disk.
describe.skipIf(lacksUsbBench())("a base station on a HackRF", () => {
  test("that is killed again and again stays within its duty cycle", async () => {
    const bench = await usbBench({ devices: [{ model: "hackrf", serial: "a1" }] });
    const flags = `--duty-cycle 1% --duty-window 100s --state-dir ${bench.folder}/state`;
    for (let run = 0; run < 4; run++) {
      const daemon = bench.daemon(`${BASE_STATION} ${flags}`);
      daemon.child.stdin.write(`${"x".repeat(799)}\n`.repeat(50));
      await until(() => daemon.of("slot").length >= 8, 60_000);
      await daemon.stop("SIGKILL");
    }
    // A kill in mid-burst leaves the carrier on until the next start, which no record can help.
    const bursts = bench.air.emissions();
    expect(bursts.length).toBeGreaterThan(1);
    expect(worstShare(bursts, 100_000)).toBeLessThanOrEqual(0.01);
  });
});
