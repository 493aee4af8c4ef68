import { Command } from "commander";
import { addFlags, type Flags, readSettings } from "../../options/flags.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";

const SETTINGS = { channels: PLAN_SETTINGS.channels };

export function helloCommand(): Command {
  const command = new Command("hello").description("count the channels of a plan");
  return addFlags(command, { Plan: SETTINGS }).action((flags: Flags) => {
    const { channels } = readSettings(flags, SETTINGS);
    console.log(`Hello to ${channels.centresHz.length} channels.`);
  });
}
