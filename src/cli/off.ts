import { Command } from "commander";
import { addSettingOptions, type Flags } from "../service/config/flags.js";

export function offCommand(): Command {
  const command = new Command("off").description(
    "turn off a HackRF that a killed base station left transmitting",
  );
  return addSettingOptions(command, "bs")
    .addHelpText("after", "\nExample:\n  sassd off --radio hackrf")
    .action(async (flags: Flags) => {
      const { loadSettings } = await import("../service/config/settings.js");
      const { turnOffTransmitter } = await import("../service/daemon/turn-off.js");
      console.error(await turnOffTransmitter(loadSettings("bs", flags)));
    });
}
