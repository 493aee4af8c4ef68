import { Command } from "commander";
import { stopSignal } from "../../runtime/stop-signal.js";
import type { DemoFlags } from "./demo.js";

const EXAMPLES = `
Examples:
  sassd demo
  sassd demo --http --slots 3000`;

export function demoCommand(): Command {
  return new Command("demo")
    .description("watch a base station, two receivers and primary users on the mock air")
    .option("--slots <N>", "run for N slots of 200 ms (default: 75)")
    .option("--seed <N>", "another pattern of primary users and noise", "1")
    .option("--http [ADDRESS]", "serve the live page, on loopback unless a host is given")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: DemoFlags) => {
      const stop = stopSignal();
      const { runDemo } = await import("./demo.js");
      await runDemo(flags, stop);
    });
}
