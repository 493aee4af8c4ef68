// Runs the built sassd, and measures what it used.
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { packagePath } from "../../src/runtime/package-path.js";

const REPORT_USAGE = `data:text/javascript,import { writeSync } from "node:fs";
  process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

export interface Usage {
  readonly peakMB: number;
  readonly cpuS: number;
  /** Of standard output. */
  readonly lines: string[];
}

export async function runSassd(
  args: string[],
  input: Iterable<Uint8Array> | AsyncIterable<Uint8Array> = [],
): Promise<Usage> {
  const command = ["--import", REPORT_USAGE, packagePath("dist/commands/main.js"), ...args];
  const child = spawn(process.execPath, command, { stdio: ["pipe", "pipe", "pipe", "pipe"] });
  const texts = [1, 2, 3].map(async (fd) => (await (child.stdio[fd] as Readable).toArray()).join(""));
  await Promise.all([once(child, "close"), pipeline(input, child.stdin)]);
  const [output, errors, usage] = await Promise.all(texts);
  if (child.exitCode !== 0) throw new Error(`sassd ${args.join(" ")} failed: ${errors}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage!) as NodeJS.ResourceUsage;
  const lines = output!.split("\n").slice(0, -1);
  return { peakMB: (maxRSS * 1024) / 1e6, cpuS: (userCPUTime + systemCPUTime) / 1e6, lines };
}
