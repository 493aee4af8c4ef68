import { Command } from "commander";
import { addFlags, type Flags, readSettings } from "../../options/flags.js";
import { DECODE_SETTINGS } from "./settings.js";

const HELP = `
It reads cu8, cs8, cs16, cf32, SigMF and IQ WAV. Format, rate and frequency come from the metadata or the
file's name; flags win. Without --channels it searches the whole band, or follows the hops of a --record.
--log-level debug lists every burst.

Examples:
  sassd decode bursts.cf32 --rate 1M
  sassd decode capture_915M_2400k.cu8 --log-level debug
  sassd decode evening.sigmf-meta --output-dir received
  rtl_sdr -f 915M -s 2.4M -g 30 - | sassd decode - --format cu8 --rate 2.4M`;

export function decodeCommand(): Command {
  return addFlags(new Command("decode"), { Options: DECODE_SETTINGS })
    .description("print the messages in a recording, as rx does")
    .argument("<file>", "the recording; - is standard input")
    .addHelpText("after", HELP)
    .action(async (path: string, flags: Flags) => {
      const { runDecode } = await import("./run-decode.js");
      await runDecode(path, readSettings(flags, DECODE_SETTINGS));
    });
}
