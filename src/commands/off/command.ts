import { Command } from "commander";
import { addSettingOptions } from "../../daemon/flags.js";
import type { Flags } from "../../options/flags.js";

export function offCommand(): Command {
  const command = new Command("off").description(
    "turn off a radio that a killed base station left transmitting",
  );
  return addSettingOptions(command, "off")
    .addHelpText(
      "after",
      "\nExamples:\n  sassd off --radio hackrf\n  sassd off --config config/cabled-bench.toml",
    )
    .action(async (flags: Flags) => {
      const { loadSettings } = await import("../../daemon/settings.js");
      const { turnOffTransmitter } = await import("./turn-off.js");
      const { printNotice } = await import("../../io/journal.js");
      printNotice(await turnOffTransmitter(loadSettings("off", flags)));
    });
}
