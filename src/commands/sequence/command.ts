import { Command, InvalidArgumentError, Option } from "commander";
import { type Fit, MAX_CHANNELS } from "../../protocol/band-plan.js";
import { hopSequence, physicalChannel } from "../../protocol/sequence.js";

function parseChannelCount(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_CHANNELS) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MAX_CHANNELS}.`);
}

export function sequenceCommand(): Command {
  return new Command("sequence")
    .description("print the logical channels of one frame")
    .argument("<N>", `number of channels, 1 to ${MAX_CHANNELS}`, parseChannelCount)
    .addOption(
      new Option("--fit <how>", "if N is not 0 or 1 mod 4").choices(["pad", "downsize"]).default("pad"),
    )
    .option("--physical", "print the plan's channels, with padding's aliases resolved")
    .option("--json", 'print {"sequence": [...]}')
    .addHelpText("after", "\nExamples:\n  sassd sequence 4\n  sassd sequence 6 --physical --json")
    .action((channelCount: number, options: { fit: Fit; physical?: true; json?: true }) => {
      const logical = hopSequence(channelCount, options.fit);
      const sequence = options.physical
        ? logical.map((channel) => physicalChannel(channel, channelCount))
        : logical;
      console.log(options.json ? JSON.stringify({ sequence }) : sequence.join(" "));
    });
}
