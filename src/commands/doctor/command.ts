import { Command } from "commander";
import { addSettingOptions } from "../../daemon/flags.js";
import type { Flags } from "../../options/flags.js";
import { RADIO_SETTINGS } from "../../radios/choice.js";

/** The daemons' other settings are accepted, so that their files and flags can be examined as they are. */
const SHOWN_GROUPS = /^(Plan|Radio|Limits)/;
const OWN_HELP: Readonly<Record<string, string>> = {
  radio: `${RADIO_SETTINGS.radio.help.replace("mock, ", "")} (default: all on USB)`,
  transmit: "also send a few beacons, each after sensing; needs --radio and --channels",
  slots: "slots in the test of the transmitter (default: 16)",
};

const EXAMPLES = `
Nothing is sent without the flag --transmit, whatever a file says. Exit status 1 means that a problem was found.

Examples:
  sassd doctor
  sassd doctor --radio rtlsdr --listen 30s --json
  sassd doctor --radio hackrf --channels 914M:916M:250k --transmit`;

export function doctorCommand(): Command {
  const command = new Command("doctor")
    .description("examine libraries and radios, measure them, and propose a slot length")
    .option("--listen <TIME>", "how long to count each radio's samples", "2s")
    .option("--json", "print the report as one JSON object");
  addSettingOptions(command, "check").allowUnknownOption(false);
  for (const option of command.options) {
    const help = option.negate ? undefined : OWN_HELP[option.name()];
    if (help !== undefined) option.helpGroup("Options:").description = help;
    else if (option.helpGroupHeading && !SHOWN_GROUPS.test(option.helpGroupHeading)) option.hideHelp();
  }
  return command.addHelpText("after", EXAMPLES).action(async (flags: Flags) => {
    const { runDoctor } = await import("./doctor.js");
    await runDoctor(flags);
  });
}
