import { Command } from "commander";
import { addFlags, type Flags } from "../../options/flags.js";
import { SENSE_OPTION_GROUPS } from "./options.js";

const EXAMPLES = `
Nothing is ever transmitted.

Examples:
  sassd sense g001_433.92M_250k.cu8
  sassd sense capture.cf32 --rate 2.4M --frequency 915M --channels 914M:916M:250k --json
  sassd sense capture.sigmf-meta --waterfall capture.png --sigmf marked.sigmf-meta
  rtl_sdr -f 915M -s 2.4M - | sassd sense - --format cu8 --rate 2.4M --frequency 915M
  sassd sense --radio rtlsdr --channels 902M:928M:250k --duration 1min --occupancy
  sassd sense --radio mock --primary-user steady:3 --duration 2s --csv`;

export function senseCommand(): Command {
  const command = new Command("sense")
    .description("find when channels are busy, in a recording or on a live radio")
    .argument("[FILE]", "a recording, or - for standard input");
  addFlags(command, SENSE_OPTION_GROUPS);
  return command.addHelpText("after", EXAMPLES).action(async (path: string | undefined, flags: Flags) => {
    const { runSense } = await import("./sense.js");
    await runSense(path, flags);
  });
}
