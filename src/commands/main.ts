import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { EXIT_STATUS, SassError } from "../runtime/errors.js";
import { packagePath } from "../runtime/package-path.js";
import { bsCommand } from "./bs/command.js";
import { checkCommand } from "./check/command.js";
import { decodeCommand } from "./decode/command.js";
import { demoCommand } from "./demo/command.js";
import { doctorCommand } from "./doctor/command.js";
import { encodeCommand } from "./encode/command.js";
import { figuresCommand } from "./figures/command.js";
import { keygenCommand } from "./keygen/command.js";
import { offCommand } from "./off/command.js";
import { rxCommand } from "./rx/command.js";
import { senseCommand } from "./sense/command.js";
import { sequenceCommand } from "./sequence/command.js";
import { simulateCommand } from "./simulate/command.js";
import { usbMockCommand } from "./usb-mock/command.js";

const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string };

const program = new Command("sassd")
  .description("SASS channel-hopping broadcast for HackRF, RTL-SDR and a mock radio")
  .version(version)
  .addCommand(demoCommand())
  .addCommand(bsCommand())
  .addCommand(rxCommand())
  .addCommand(senseCommand())
  .addCommand(checkCommand())
  .addCommand(doctorCommand())
  .addCommand(offCommand())
  .addCommand(keygenCommand())
  .addCommand(encodeCommand())
  .addCommand(decodeCommand())
  .addCommand(sequenceCommand())
  .addCommand(simulateCommand())
  .addCommand(figuresCommand())
  .addCommand(usbMockCommand());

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
