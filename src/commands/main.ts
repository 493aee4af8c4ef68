import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { EXIT_STATUS, SassError } from "../runtime/errors.js";
import { packagePath } from "../runtime/package-path.js";
import { COMMANDS } from "./registry.js";

const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string };

const program = new Command("sassd")
  .description("SASS channel-hopping broadcast for HackRF, RTL-SDR and a mock radio")
  .version(version);
for (const command of COMMANDS) program.addCommand(command());

// `console` bears a reader that leaves early, as in `sassd bs --help | head`.
const writeOut = (text: string): void => console.log(text.replace(/\n$/, ""));
for (const command of [program, ...program.commands]) command.exitOverride().configureOutput({ writeOut });

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_STATUS.usage;
  } else if (error instanceof SassError) {
    console.error(`sassd: ${error.message}`);
    process.exitCode = EXIT_STATUS[error.kind];
    // A thread that is stuck in a library would keep the process alive.
    if (error.kind === "hung") (await import("../runtime/hard-exit.js")).hardExit(EXIT_STATUS.hung);
  } else {
    throw error;
  }
}
