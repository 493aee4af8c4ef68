// A file and live video in the fast modes, between the daemons on the USB-level radios.
// Usage: npx tsx bench/fast-link.ts [files] [video]
import { sendFile, sendVideo } from "./support/fast-daemons.js";

const rounded = (figures: object): object =>
  Object.fromEntries(
    Object.entries(figures).map(([name, value]) => [
      name,
      typeof value === "number" ? Number(value.toFixed(2)) : value,
    ]),
  );

async function files(): Promise<void> {
  const table: Record<string, object> = {};
  for (const [channels, mode, sizeBytes] of [
    ["914M:916M:250k", "fast8", 2e6],
    ["906M:922M:2M", "fast7", 12e6],
  ] as const) {
    table[`${mode} on ${channels}`] = rounded(await sendFile({ channels, mode }, sizeBytes));
  }
  console.table(table);
}

async function video(): Promise<void> {
  console.log("A minute of video by the README's recipe:", rounded(await sendVideo(60)));
}

const wanted = process.argv.slice(2);
for (const [name, part] of Object.entries({ files, video }))
  if (wanted.length === 0 || wanted.includes(name)) await part();
