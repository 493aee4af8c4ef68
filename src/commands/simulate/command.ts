import { Command, InvalidArgumentError, Option } from "commander";
import type { Fit } from "../../protocol/band-plan.js";
import { type ProtocolName, PROTOCOLS } from "../../simulate/protocols.js";
import { DEFAULT_SCENARIO as DEFAULTS } from "../../simulate/simulate.js";
import { parseNumber } from "../number-argument.js";

interface SimulateOptions {
  protocol?: ProtocolName[];
  strategy?: string;
  channelCount: number;
  fit: Fit;
  puCount?: number;
  busy: number;
  idle: number;
  hidden: number;
  loss: number;
  slots: number;
  pairs: number;
  seed: number;
  json?: true;
  csv?: true;
}

const PROTOCOL_NAMES = Object.keys(PROTOCOLS) as ProtocolName[];

function parseProtocols(text: string, earlier: ProtocolName[] = []): ProtocolName[] {
  const names = (text === "all" ? PROTOCOL_NAMES : text.split(",")) as ProtocolName[];
  if (names.every((name) => PROTOCOL_NAMES.includes(name))) return [...earlier, ...names];
  throw new InvalidArgumentError(`Choose from ${PROTOCOL_NAMES.join(", ")}, or all.`);
}

export function simulateCommand(): Command {
  return new Command("simulate")
    .description("compare hopping protocols slot by slot, under the paper's traffic model")
    .option(
      "--protocol <names>",
      `${PROTOCOL_NAMES.join(", ")}, or several with commas (default: all)`,
      parseProtocols,
    )
    .option("--strategy <file>", "run your own strategy, an ES module")
    .option("--channel-count <N>", "channels, 1 to 1024", parseNumber, DEFAULTS.channelCount)
    .addOption(
      new Option("--fit <how>", "if N is not 0 or 1 mod 4").choices(["pad", "downsize"]).default("pad"),
    )
    .option("--pu-count <X>", "channels that have a primary user (default: all)", parseNumber)
    .option("--busy <slots>", "length of a busy period", parseNumber, DEFAULTS.busySlots)
    .option("--idle <slots>", "mean length of an idle period", parseNumber, DEFAULTS.idleSlots)
    .addOption(
      new Option("--hidden [fraction]", "primary users that the receiver cannot sense")
        .argParser(parseNumber)
        .preset("1")
        .default(0),
    )
    .option("--loss <fraction>", "bursts lost at random", parseNumber, 0)
    .option("--slots <T>", "slots over which deliveries are counted", parseNumber, DEFAULTS.slots)
    .option("--pairs <P>", "pairs of base station and receiver", parseNumber, DEFAULTS.pairs)
    .option("--seed <S>", "the same seed gives the same result", parseNumber, DEFAULTS.seed)
    .option("--json", "print one JSON object for each protocol, a line each")
    .addOption(new Option("--csv", "print a header and one row for each protocol").conflicts("json"))
    .addHelpText(
      "after",
      `
Limits: 10 million slots, 100 million pairs, and 10^10 for the two multiplied.

Examples:
  sassd simulate
  sassd simulate --protocol paper --channel-count 16 --busy 15 --idle 5 --json
  sassd simulate --protocol adaptive --strategy examples/custom-strategy.js --hidden --loss 0.1`,
    )
    .action(async (options: SimulateOptions) => {
      const { compareProtocols } = await import("../../simulate/compare.js");
      const { FORMATS } = await import("../../simulate/report.js");
      const { channelCount, fit, puCount = channelCount, slots, pairs, seed, strategy } = options;
      const traffic = {
        puCount,
        busySlots: options.busy,
        idleSlots: options.idle,
        hiddenRate: options.hidden,
      };
      const scenario = { channelCount, fit, ...traffic, lossRate: options.loss, slots, pairs, seed };
      const names = options.protocol ?? (strategy === undefined ? PROTOCOL_NAMES : []);
      const format = options.json ? FORMATS.json : options.csv ? FORMATS.csv : FORMATS.table;
      process.stdout.write(format(await compareProtocols(scenario, names, strategy)));
    });
}
