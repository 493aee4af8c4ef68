// Loaded with `node --import` before any version of sassd: prints its commands as JSON, and runs none.
import { Command } from "commander";

const valueOf = ({ required, optional }) => (required ? "required" : optional ? "optional" : "none");

function describeOption(option) {
  const initial = option.defaultValue ?? /\(default: (\S+)\)/.exec(option.description)?.[1];
  return { value: valueOf(option), initial, choices: option.argChoices };
}

function describeCommand(command) {
  const flags = command.options.flatMap((option) =>
    [option.short, option.long].filter(Boolean).map((flag) => [flag, describeOption(option)]),
  );
  return {
    flags: Object.fromEntries(flags),
    mandatoryFlags: command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
    operands: command.registeredArguments.map(({ required, variadic }) => ({ required, variadic })),
  };
}

Command.prototype.parseAsync = async function printCommands() {
  const commands = [this, ...this.commands].map((command) => [command.name(), describeCommand(command)]);
  console.log(JSON.stringify(Object.fromEntries(commands)));
};
