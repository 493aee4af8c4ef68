import { Command } from "commander";
import { stopSignal } from "../../runtime/stop-signal.js";
import { addSettingOptions } from "../../daemon/flags.js";
import type { Flags } from "../../options/flags.js";

const EXAMPLES = `
Examples:
  sassd rx --radio mock
  sassd rx --radio rtlsdr --channels 914M:916M:250k --output-dir received --http
  sassd rx --radio rtl_tcp:127.0.0.1:1234 --tuning span`;

export function rxCommand(): Command {
  const command = new Command("rx").description(
    "run a receiver: messages go to standard output, a line each",
  );
  return addSettingOptions(command, "rx")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const stop = stopSignal();
      const { loadSettings } = await import("../../daemon/settings.js");
      const { runReceiver } = await import("./run.js");
      await runReceiver(loadSettings("rx", flags), stop);
    });
}
