import { Command } from "commander";

const EXAMPLES = `
Examples:
  sassd keygen                 writes sass.key and sass.pub
  sassd keygen keys/weather    writes keys/weather.key and keys/weather.pub`;

export function keygenCommand(): Command {
  return new Command("keygen")
    .description("make an Ed25519 key pair for signed broadcasts; never overwrites")
    .argument("[name]", "the two files' path, without .key or .pub", "sass")
    .addHelpText("after", EXAMPLES)
    .action(async (name: string) => {
      const { writeKeyPair } = await import("../../payload/keys.js");
      const { privatePath, publicPath } = writeKeyPair(name);
      console.log(`Private key, for the base station alone: ${privatePath}`);
      console.log(`Public key, for every receiver: ${publicPath}`);
    });
}
