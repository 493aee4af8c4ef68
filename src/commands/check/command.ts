import { Command } from "commander";
import { addSettingOptions } from "../../daemon/flags.js";
import type { Flags } from "../../options/flags.js";

const EXAMPLES = `
Examples:
  sassd check --config config/863-870.toml
  sassd check --radio rtlsdr --slot 50ms --tuning span`;

export function checkCommand(): Command {
  const command = new Command("check").description(
    "validate a configuration; print the plan and slot budget",
  );
  return addSettingOptions(command, "check")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: Flags) => {
      const { loadSettings } = await import("../../daemon/settings.js");
      const { describeSettings } = await import("./describe.js");
      console.log(describeSettings(loadSettings("check", flags)));
    });
}
