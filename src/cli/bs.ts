import { Command } from "commander";
import { stopSignal } from "../runtime/stop-signal.js";
import { addSettingOptions, type Flags } from "../service/config/flags.js";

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
      const { loadSettings } = await import("../service/config/settings.js");
      const { runBaseStation } = await import("../service/daemon/run-base-station.js");
      await runBaseStation(loadSettings("bs", flags), stop);
    });
}
