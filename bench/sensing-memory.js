// Peak memory and speed of `sassd sense` on a 40 MB and a 4 GB recording, which it writes to the temporary folder.
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Scene } from "./support/sensing-scene.js";

const MAIN = fileURLToPath(new URL("../dist/commands/main.js", import.meta.url));
const REPORT_USAGE = `process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())))`;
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
const rows = Object.fromEntries(Object.keys(CASES).map((name) => [name, {}]));
try {
  let writtenBytes = 0;
  for (const [size, bytes] of Object.entries({ "40 MB": 40e6, "4 GB": 4e9 })) {
    for (; writtenBytes < bytes; writtenBytes += PIECE_BYTES) appendFileSync(path, piece);
    for (const [name, flags] of Object.entries(CASES)) {
      const args = ["--import", `data:text/javascript,${REPORT_USAGE}`, MAIN, "sense", path, ...flags];
      const usage = JSON.parse(`${execFileSync(process.execPath, args)}`.trim().split("\n").at(-1));
      rows[name][`peak MB, ${size}`] = Math.round(usage.maxRSS / 1024);
      const cpuUs = usage.userCPUTime + usage.systemCPUTime;
      if (size === "4 GB") rows[name]["Msamples a CPU second"] = Math.round(bytes / 8 / cpuUs);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.table(rows);
