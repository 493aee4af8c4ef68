import { Command } from "commander";
import { printable } from "../../runtime/printable.js";
import type { EvaluationOptions } from "../../simulate/evaluation.js";
import { parseNumber } from "../number-argument.js";

export function figuresCommand(): Command {
  return new Command("figures")
    .description("run the paper's evaluation and draw its two figures as SVG")
    .option("--output-dir <folder>", "where paper-rho.svg and paper-latency.svg go", ".")
    .option("--channel-count <N>", "channels, 1 to 1024", parseNumber, 8)
    .option("--pairs <P>", "pairs of base station and receiver", parseNumber, 1000)
    .option("--seed <S>", "the same seed gives the same figures", parseNumber, 1)
    .addHelpText("after", "\nExample:\n  sassd figures --output-dir figures --channel-count 16")
    .action(async ({ outputDir, ...options }: EvaluationOptions & { outputDir: string }) => {
      const { writeFigures } = await import("../../simulate/figures.js");
      for (const path of await writeFigures(outputDir, options)) console.log(printable(path));
    });
}
