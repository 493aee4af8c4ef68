// Writes docs/reference/settings.md from the settings' declarations.
import { writeFileSync } from "node:fs";
import { OPTION_GROUPS } from "../dist/daemon/options.js";

const INTRODUCTION = `# Settings

Each setting of \`sassd bs\` and \`sassd rx\` is a flag, such as \`--slot 200ms\`, and a key of the configuration file.
[Configuring a station](../guide/configuration.md) says how values are written. Other commands list their flags in \`--help\`.
\`npm run docs\` writes this page from the source.
`;

const cell = (text) => text.replace(/[|<>]/g, "\\$&");

function row([name, { default: initial, help, repeatable }]) {
  const meaning = cell(help) + (repeatable ? " (repeatable)" : "");
  return `| \`${name}\` | ${initial === undefined ? "" : `\`${initial}\` `}| ${meaning} |\n`;
}

const sections = OPTION_GROUPS.map(
  ({ title, options }) =>
    `## ${title}\n\n| Setting | Default | Meaning |\n|---|---|---|\n${Object.entries(options).map(row).join("")}`,
);
writeFileSync(
  new URL("../docs/reference/settings.md", import.meta.url),
  [INTRODUCTION, ...sections].join("\n"),
);
