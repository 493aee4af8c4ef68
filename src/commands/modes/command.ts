import { Command } from "commander";
import { addFlags, type Flags, readSettings } from "../../options/flags.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";

const SETTINGS = {
  "channel-width": { ...PLAN_SETTINGS["channel-width"], help: "width of a channel, 200k or more" },
  slot: PLAN_SETTINGS.slot,
} as const;

export function modesCommand(): Command {
  const command = new Command("modes").description("list the modes, with their rates and the SNR they need");
  return addFlags(command, { Plan: SETTINGS })
    .option("--json", 'print {"modes": [{"name", "bitRate", "snrDb", "lineBytes"}]}')
    .addHelpText("after", "\nExamples:\n  sassd modes\n  sassd modes --channel-width 2M --slot 100ms --json")
    .action(async (flags: Flags) => {
      const { "channel-width": widthHz, slot: slotMs } = readSettings(flags, SETTINGS);
      const { modeFigures, modeTable } = await import("./figures.js");
      const plan = { widthHz, slotMs };
      console.log(flags.json ? JSON.stringify({ modes: modeFigures(plan) }) : modeTable(plan));
    });
}
