import { Command } from "commander";
import { addFlags, type Flags } from "../../options/flags.js";
import { stopSignal } from "../../runtime/stop-signal.js";
import { PU_GROUPS } from "./settings.js";

const EXAMPLES = `
It does not listen before it sends, so use it only on a cable or in a shielded box.

Examples:
  sassd pu --radio mock --primary-user bursty:all:1s:3s --duration 1min 2> pu.log
  sassd pu --radio hackrf --channels 914M:916M:250k --transmit --primary-user steady:3 --seed 1`;

export function puCommand(): Command {
  const command = new Command("pu").description(
    "play primary users on a radio, as a test signal, and log when",
  );
  return addFlags(command, PU_GROUPS)
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const stop = stopSignal();
      const { runPrimaryUsers } = await import("./run.js");
      await runPrimaryUsers(flags, stop);
    });
}
