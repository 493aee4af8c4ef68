import { Command } from "commander";
import type { Flags } from "../../options/flags.js";

const HELP = `
It reads cu8, cs8, cs16, cf32, SigMF and IQ WAV. Format, rate and frequency come from the metadata or the
file's name; flags win. Without --channels it searches the whole band, or follows the hops of a --record.

Examples:
  sassd decode bursts.cf32 --rate 1M
  sassd decode capture_915M_2400k.cu8 --log-level debug
  sassd decode evening.sigmf-meta --output-dir received
  rtl_sdr -f 915M -s 2.4M -g 30 - | sassd decode - --format cu8 --rate 2.4M`;

export function decodeCommand(): Command {
  return new Command("decode")
    .description("print the messages in a recording, as rx does")
    .argument("<file>", "the recording; - is standard input")
    .option("--rate <RATE>", "samples a second, such as 2.4M")
    .option("--format <FORMAT>", "cu8, cs8, cs16 or cf32")
    .option("--frequency <FREQUENCY>", "the centre of the recording; only --channels needs it")
    .option("--channels <CHANNELS>", "listen only to these: LOW:HIGH:WIDTH, or a list of centres")
    .option("--network <ID>", "network id (default: the recording's, or 1)")
    .option("--verify-key <PATH>", "accept only bursts signed for this public key")
    .option("--output-dir <PATH>", "save broadcast files in this folder")
    .option("--max-disk-use <SIZE>", "most disk space for those files (default: as for rx)")
    .option("--repeats", "print a message each time that it is heard, not once")
    .option("--log-level <LEVEL>", "debug lists every burst; or info, warn, error, silent (default: info)")
    .option("--log-format <auto|json|text>", "auto is text on a terminal and JSON lines elsewhere")
    .addHelpText("after", HELP)
    .action(async (path: string, flags: Flags) => {
      const { decodeJob } = await import("./decode-job.js");
      const { runDecode } = await import("./run-decode.js");
      await runDecode(decodeJob(path, flags));
    });
}
