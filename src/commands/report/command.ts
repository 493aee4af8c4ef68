import { Command } from "commander";

const EXAMPLES = `
Make each log with --log-level debug, and keep standard error: sassd rx --log-level debug 2> rx.log

Examples:
  sassd report bs.log rx.log pu.log
  sassd report logs/*.gz --output report.html
  journalctl -u sassd-rx -o cat | sassd report bs.log - --json`;

export function reportCommand(): Command {
  return new Command("report")
    .description("turn the logs of base stations, receivers and primary users into results")
    .argument("<log...>", "JSON lines, plain, gzipped or from journalctl; - is standard input")
    .option("--json", "print JSON")
    .option("--csv", "print CSV, with one figure on each line")
    .option("--output <FILE>", "also write FILE.html, a page with charts; or FILE.json, or FILE.csv")
    .addHelpText("after", EXAMPLES)
    .action(async (paths: string[], flags: { json?: true; csv?: true; output?: string }) => {
      const { runReport } = await import("./run.js");
      await runReport(paths, flags);
    });
}
