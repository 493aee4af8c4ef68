// A file and live video in the fast modes, between the daemons on the USB-level radios.
// Usage: npx tsx bench/fast-link.ts [files] [video]
import { sendFile, sendVideo } from "./support/fast-daemons.js";
import { runParts } from "./support/parts.js";

const withinBudget = ({ ownCoreShare, peakMb }: Record<"ownCoreShare" | "peakMb", number>): boolean =>
  ownCoreShare <= 0.5 && peakMb <= 200;

const rounded = (figures: object): object =>
  Object.fromEntries(
    Object.entries(figures).map(([name, value]) => [
      name,
      typeof value === "number" ? Number(value.toFixed(2)) : value,
    ]),
  );

async function files(): Promise<void> {
  const table: Record<string, object> = {};
  for (const [channels, mode, sizeBytes, leastKbitPerS] of [
    ["914M:916M:250k", "fast8", 2e6, 350],
    ["906M:922M:2M", "fast7", 12e6, 2000],
  ] as const) {
    const result = await sendFile({ channels, mode }, sizeBytes);
    if (!result.isWhole || result.kbitPerS < leastKbitPerS || !withinBudget(result)) process.exitCode = 1;
    table[`${mode} on ${channels}`] = rounded(result);
  }
  console.table(table);
}

async function video(): Promise<void> {
  const result = await sendVideo(60);
  if (result.framesDecoded < result.framesSent || result.complaints !== "" || !withinBudget(result))
    process.exitCode = 1;
  console.log("A minute of video by the README's recipe:", rounded(result));
}

await runParts({ files, video });
