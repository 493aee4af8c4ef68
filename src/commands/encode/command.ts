import { Command } from "commander";
import { addFlags, type Flags } from "../../options/flags.js";
import { ENCODE_SETTINGS } from "./settings.js";

const HELP = `
The output's ending chooses the format: .cf32, .cs8 (hackrf_transfer), .cu8, .cs16, or .sigmf-meta for a
SigMF pair. A line too long for one burst, about 2 kB in gmsk, takes several.

Examples:
  sassd encode --input lines.txt --rate 1M --output bursts.cf32
  sassd encode --input lines.txt --rate 2M --output bursts.cs8
  sassd encode --input lines.txt --mode fast5 --channel-width 2M --rate 4M --output wide.cs16
  echo hello | sassd encode --rate 250k --output hello.sigmf-meta`;

export function encodeCommand(): Command {
  return addFlags(new Command("encode"), { Options: ENCODE_SETTINGS })
    .description("turn each line into one burst at 0 Hz, in a file of IQ samples")
    .addHelpText("after", HELP)
    .action(async (flags: Flags) => {
      const { encodeJob } = await import("./encode-job.js");
      const { runEncode } = await import("./run-encode.js");
      await runEncode(encodeJob(flags));
    });
}
