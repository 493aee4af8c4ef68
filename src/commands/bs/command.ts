import { Command } from "commander";
import { stopSignal } from "../../runtime/stop-signal.js";
import { addSettingOptions } from "../../daemon/flags.js";
import type { Flags } from "../../options/flags.js";

const EXAMPLES = `
Examples:
  sassd bs --radio mock < notes.txt
  sassd bs --radio mock --file photo.jpg --http
  sassd bs --radio hackrf --channels 914M:916M:250k --transmit --input none`;

export function bsCommand(): Command {
  const command = new Command("bs").description("run a base station: each line of input is a message");
  return addSettingOptions(command, "bs")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const stop = stopSignal();
      const { loadSettings } = await import("../../daemon/settings.js");
      const { runBaseStation } = await import("./run.js");
      await runBaseStation(loadSettings("bs", flags), stop);
    });
}
