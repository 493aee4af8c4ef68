import { Command } from "commander";
import type { Flags } from "../../options/flags.js";

const HELP = `
The output's ending chooses the format: .cf32, .cs8 (hackrf_transfer), .cu8, .cs16, or .sigmf-meta for a
SigMF pair. A line too long for one burst, about 2 kB, takes several.

Examples:
  sassd encode --input lines.txt --rate 1M --output bursts.cf32
  sassd encode --input lines.txt --rate 2M --output bursts.cs8
  echo hello | sassd encode --rate 250k --output hello.sigmf-meta`;

export function encodeCommand(): Command {
  return new Command("encode")
    .description("turn each line into one burst at 0 Hz, in a file of IQ samples")
    .option("--input <PATH>", "the lines; - is standard input (default: -)")
    .requiredOption("--output <PATH>", "the samples; - is standard output")
    .option("--rate <RATE>", "samples a second, 250k to 64M; needed unless the output's name says it")
    .option("--format <FORMAT>", "cf32, cs8, cu8 or cs16 (default: by the output's ending)")
    .option("--gap <TIME>", "zeros before, between and after the bursts (default: 10ms)")
    .option("--network <ID>", "network id, 0 to 65535 (default: 1)")
    .option("--sign-key <PATH>", "sign each burst with this private key")
    .option("--log-level <LEVEL>", "debug, info, warn, error or silent (default: info)")
    .option("--log-format <auto|json|text>", "auto is text on a terminal and JSON lines elsewhere")
    .addHelpText("after", HELP)
    .action(async (flags: Flags) => {
      const { encodeJob } = await import("./encode-job.js");
      const { runEncode } = await import("./run-encode.js");
      await runEncode(encodeJob(flags));
    });
}
