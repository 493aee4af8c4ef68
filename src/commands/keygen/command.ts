import { Command } from "commander";

const EXAMPLES = `
Examples:
  sassd keygen                 writes sass.key and sass.pub
  sassd keygen keys/weather    writes keys/weather.key and keys/weather.pub
  sassd keygen --secret club   writes club.secret`;

export function keygenCommand(): Command {
  return new Command("keygen")
    .description(
      "make a key pair for signed broadcasts, or a secret key for encrypted ones; never overwrites",
    )
    .argument("[name]", "the path, without .key, .pub or .secret", "sass")
    .option("--secret", "make one secret key that both ends share, in place of an Ed25519 pair")
    .addHelpText("after", EXAMPLES)
    .action(async (name: string, { secret }: { secret?: true }) => {
      const { writeKeyPair, writeSecretKey } = await import("../../payload/keys.js");
      if (secret)
        return console.log(`Secret key, for the base station and every receiver: ${writeSecretKey(name)}`);
      const { privatePath, publicPath } = writeKeyPair(name);
      console.log(`Private key, for the base station alone: ${privatePath}`);
      console.log(`Public key, for every receiver: ${publicPath}`);
    });
}
