// A base station on the USB-level HackRF is killed and started again every 3 s, under a duty cycle of 1 % of 100 s.
// Usage: npx tsx bench/restarts.ts [SECONDS]
import { BASE_STATION } from "./support/link-daemons.js";
import { totalMs, worstShare } from "./support/neighbours.js";
import { sleep, usbRig } from "./support/usb-rig.js";

const RUN_MS = 3000;
const WINDOW_MS = 100_000;
const runCount = Math.ceil((1e3 * Number(process.argv[2] ?? 150)) / RUN_MS);

const rig = usbRig({ devices: [{ model: "hackrf", serial: "a1" }] });
try {
  let slotCount = 0;
  for (let run = 0; run < runCount; run++) {
    const daemon = rig.daemon(`${BASE_STATION} --duty-cycle 1% --duty-window 100s`);
    daemon.child.stdin!.write(`${"x".repeat(799)}\n`.repeat(50));
    await sleep(RUN_MS);
    await daemon.stop("SIGKILL");
    slotCount += daemon.of("slot").length;
  }
  await rig.sassd("off --radio hackrf:a1");
  console.log(`${runCount} runs, ${slotCount} slots`);
  const spans = { bursts: rig.air.emissions(), "stays in transmit mode": rig.air.transmitPeriods() };
  for (const [name, each] of Object.entries(spans)) {
    const worst = (100 * worstShare(each, WINDOW_MS)).toFixed(2);
    const longestMs = Math.max(...each.map((span) => totalMs([span])));
    console.log(
      `${each.length} ${name}, ${totalMs(each).toFixed(0)} ms in all and ${longestMs.toFixed(0)} ms at most: ` +
        `${worst} % of the worst window`,
    );
  }
} finally {
  await rig.close();
}
