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

for (const command of [program, ...program.commands]) command.exitOverride();

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_STATUS.usage;
  } else if (error instanceof SassError) {
    console.error(`sassd: ${error.message}`);
    process.exitCode = EXIT_STATUS[error.kind];
  } else {
    throw error;
  }
}
