// Whether data arrives: first lines, files across restarts, large folders and files, and what fast bursts cost.
// Name the parts to run: first, restarts, memory, speed. --full runs them at the sizes that the figures quote.
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { DEFAULT_ERASURE_CODING } from "../src/payload/coding/coded-format.js";
import { Outbox } from "../src/payload/outbox.js";
import { seededRandom } from "../src/runtime/random.js";
import { sendFirstLine } from "./support/payload-runs.js";
import { burstsOf, CAPACITY_BYTES, Collector, inScratchFolder, SLOT_MS } from "./support/payload.js";

const FULL = process.argv.includes("--full");
const END_SCRIPT = new URL("support/payload-end.ts", import.meta.url).pathname;
const MINUTE_SLOTS = 60_000 / SLOT_MS;

async function first(): Promise<void> {
  const starts = FULL ? 100 : 10;
  const scenes = {
    "free band": {},
    "primary users half the time": { isBusy: true },
    "free band, after an earlier run": { isRestart: true },
  };
  console.log(`One line to a waiting receiver on the mock air, of ${starts} random starts`);
  for (const [name, scene] of Object.entries(scenes)) {
    let [arrived, prompt] = [0, 0];
    for (let seed = 1; seed <= starts; seed++) {
      const { lines, firstSlot, firstFreeSlot } = await sendFirstLine({ seed, ...scene });
      arrived += Number(lines.join() === "hello");
      prompt += Number(firstSlot === firstFreeSlot);
    }
    console.log(`  ${name}: ${arrived} arrived once, ${prompt} left in the first free slot`);
  }
}

/** Neither end saves anything when it closes, so closing stands for a kill. */
async function burstsHeard(folder: string, lifeSlots: number, seed: number): Promise<number> {
  const random = seededRandom(seed);
  const receiving = { outputDir: fs.mkdtempSync(join(folder, "out")), stateDir: join(folder, "state") };
  let heardCount = 0;
  for (let runId = 1; ; runId++) {
    const [outbox, collector] = [new Outbox({ capacityBytes: CAPACITY_BYTES }), new Collector(receiving)];
    await outbox.addFile(join(folder, "sent"));
    const next = burstsOf(outbox, runId);
    const lockSlot = 12 * random();
    for (let slot = 0; slot < lifeSlots && collector.of("file-done").length === 0; slot++) {
      const burst = next();
      if (slot >= lockSlot) {
        collector.inbox.accept(burst);
        heardCount++;
      }
      if (slot % 10 === 0) await Promise.all([outbox.idle(), collector.inbox.idle()]);
    }
    await Promise.all([outbox.close(), collector.inbox.close()]);
    if (collector.of("file-done").length > 0) return heardCount;
  }
}

async function restarts(): Promise<void> {
  const sizeBytes = FULL ? 10e6 : 3.4e6;
  await inScratchFolder(async (folder) => {
    fs.writeFileSync(join(folder, "sent"), randomBytes(sizeBytes));
    const steady = await burstsHeard(folder, Infinity, 0);
    console.log(
      `A file of ${sizeBytes} bytes takes ${steady} bursts heard (no modem). With both ends restarted every minute:`,
    );
    for (const seed of FULL ? [1, 2, 3] : [1]) {
      const count = await burstsHeard(folder, MINUTE_SLOTS, seed);
      console.log(`  ${count}, which is ${(100 * (count / steady - 1)).toFixed(1)} % more`);
    }
  });
}

/** Each end is a process, and a pipe is the air. */
function sendFolder(title: string, folder: string, fileCount: number, capacityBytes: number): void {
  console.log(`${title}, in bursts of ${capacityBytes} bytes (no modem)`);
  const end = `"$0" --import tsx '${END_SCRIPT}'`;
  const script = `${end} send "$1/in" ${capacityBytes} | ${end} receive "$1/out" ${fileCount} && diff -r "$1/in" "$1/out"`;
  const { status } = spawnSync("sh", ["-c", script, process.execPath, folder], { stdio: "inherit" });
  if (status !== 0) throw new Error("The folder did not arrive whole.");
}

async function withFiles(
  title: string,
  count: number,
  sizeBytes: number,
  capacityBytes: number,
): Promise<void> {
  await inScratchFolder((folder) => {
    for (let index = 0; index < count; index++) {
      const subfolder = join(folder, "in", `${index % 100}`);
      fs.mkdirSync(subfolder, { recursive: true });
      for (let left = sizeBytes; left > 0; left -= 2 ** 24) {
        fs.appendFileSync(join(subfolder, `${index}.bin`), randomBytes(Math.min(left, 2 ** 24)));
      }
    }
    sendFolder(title, folder, count, capacityBytes);
  });
}

async function memory(): Promise<void> {
  const [count, sizeBytes] = FULL ? [10_000, 2 ** 30] : [1000, 2 ** 25];
  await withFiles(`${count} files of 2 kB`, count, 2000, CAPACITY_BYTES);
  await withFiles(`One file of ${sizeBytes / 2 ** 20} MiB`, 1, sizeBytes, 400_000);
}

async function speed(): Promise<void> {
  await withFiles("One file of 30 MB", 1, 30e6, 60_000);
  const outbox = new Outbox({ capacityBytes: 60_000, erasureCoding: DEFAULT_ERASURE_CODING });
  const [collector, next, datagram] = [
    new Collector({ onMessage() {} }),
    burstsOf(outbox),
    randomBytes(1316),
  ];
  const [slots, before] = [1500, process.cpuUsage()];
  for (let slot = 0; slot < slots; slot++) {
    for (let count = 0; count < 28; count++) outbox.offerDatagram(datagram);
    const burst = next();
    if (slot % 8 !== 0) collector.inbox.accept(burst);
  }
  const { user, system } = process.cpuUsage(before);
  const mbitS = (slots * 28 * 1316 * 8) / (user + system);
  console.log(
    `Datagrams coded 16+8 with an eighth lost, both ends together: ${mbitS.toFixed(0)} Mbit a CPU second`,
  );
}

const parts = Object.entries({ first, restarts, memory, speed });
const named = parts.filter(([name]) => process.argv.includes(name));
for (const [, part] of named.length > 0 ? named : parts) await part();
