import { canonicalName } from "../../options/mistakes.js";
import { readExistingFile } from "../../options/values.js";
import { readLines } from "../../payload/line-splitter.js";
import type { BaseStation } from "../../station/base/base-station.js";
import { ioPlugIn } from "../plug-in.js";
import { MessageOutput } from "./message-output.js";

export type Input = { readonly kind: "stdin" | "none" } | { readonly kind: "file"; readonly path: string };

function readInput(text: string, folder: string): Input {
  if (text === "-") return { kind: "stdin" };
  return canonicalName(text) === "none"
    ? { kind: "none" }
    : { kind: "file", path: readExistingFile(text, folder) };
}

async function queueLines(input: Input, station: BaseStation): Promise<void> {
  for await (const line of readLines(input.kind === "file" ? input.path : undefined)) {
    // A refusal means that the station has stopped.
    if ((await station.sendLine(line).catch(() => "refused")) === "refused") return;
  }
}

/** Lines, from a file or standard input to standard output. */
export const stdio = ioPlugIn({
  inputSettings: {
    input: {
      value: "<PATH|-|none>",
      help: "the lines to send: a file, - for standard input, or none to run until stopped",
      default: "-",
      read: readInput,
    },
  },
  startInput: ({ input }, station) =>
    input.kind === "none" ? undefined : { ended: queueLines(input, station) },
  openOutput() {
    const output = new MessageOutput();
    return {
      write: { line: output.write },
      droppedCount: () => output.droppedCount,
      close: (patienceMs) => output.close(patienceMs),
    };
  },
});
