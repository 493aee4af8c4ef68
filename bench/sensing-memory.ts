// Peak memory and speed of `sassd sense` on a 40 MB and a 4 GB recording, which it writes to the temporary folder.
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Scene } from "./support/sensing-scene.js";
import { runSassd } from "./support/sensing-usage.js";

const SAMPLE_RATE_HZ = 2.5e6;
const PIECE_BYTES = 20e6;

const folder = mkdtempSync(join(tmpdir(), "sassd-bench-"));
const path = join(folder, "long_915M_2500k.cf32");
const scene = new Scene({ sampleRateHz: SAMPLE_RATE_HZ });
const piece = scene.render(1000, [{ offsetHz: 375e3, snrDb: 15, pulseMs: 30, periodMs: 200 }]);
const CASES = {
  "one channel": ["--json"],
  "8 channels": ["--json", "--channels", "914M:916M:250k"],
  "8 channels, waterfall": ["--channels", "914M:916M:250k", "--waterfall", join(folder, "long.png")],
};
const rows = Object.fromEntries<Record<string, number>>(Object.keys(CASES).map((name) => [name, {}]));
try {
  let writtenBytes = 0;
  for (const [size, bytes] of Object.entries({ "40 MB": 40e6, "4 GB": 4e9 })) {
    for (; writtenBytes < bytes; writtenBytes += PIECE_BYTES)
      appendFileSync(path, new Uint8Array(piece.buffer));
    for (const [name, flags] of Object.entries(CASES)) {
      const { peakMB, cpuS } = await runSassd(["sense", path, ...flags]);
      rows[name]![`peak MB, ${size}`] = Math.round(peakMB);
      if (size === "4 GB") rows[name]!["Msamples a CPU second"] = Math.round(bytes / 8e6 / cpuS);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.table(rows);
