import { existsSync } from "node:fs";
import { FileSource } from "../byte-source.js";
import { type FileFormat, rawLayout } from "../layout.js";
import { about } from "../messages.js";
import { textOf } from "./text.js";

const MOST_NOTE_BYTES = 2 ** 16;

const beside = (path: string, endings: readonly string[]): string | undefined =>
  endings.map((ending) => path.replace(/\.\w+$/, `.${ending}`)).find((other) => existsSync(other));

/** A PortaPack's capture: raw samples, and a .TXT of `key=value` lines beside them. */
export const portapack: FileFormat = {
  pathFor: (path) => (/\.txt$/i.test(path) ? beside(path, ["C16", "c16", "C8", "c8"]) : undefined),
  recognises: (_, path) => /\.c(8|16)$/i.test(path),
  async layoutOf(source, { sampleRateHz, frequencyHz, onWarning }) {
    const notePath = beside(source.path, ["TXT", "txt"]);
    if (notePath === undefined) return rawLayout(source);
    const note = await FileSource.open(notePath);
    const text = textOf(await note.bytesAt(0, MOST_NOTE_BYTES).finally(() => note.close()));
    const valueOf = (key: string, flag: string): number | undefined => {
      const lines = text.matchAll(new RegExp(`^[ \\t]*${key}[ \\t]*[=:](.*)$`, "gim"));
      const values = [...new Set([...lines].map(([, value]) => value!.trim()))];
      // Fewer digits would be kilohertz or megahertz, or a line that was cut off.
      if (values.length === 1 && /^[1-9]\d{3,11}$/.test(values[0]!)) return Number(values[0]);
      const found =
        values.length === 0
          ? "missing"
          : values
              .map((value) => `"${value.slice(0, 40)}"`)
              .slice(0, 3)
              .join(" and ");
      onWarning(
        about(
          notePath,
          `${key} is ${found}, and should be one whole number of hertz. Mend it, or give ${flag}.`,
        ),
      );
      return undefined;
    };
    return {
      ...rawLayout(source),
      sampleRateHz: sampleRateHz ?? valueOf("sample_rate", "--rate"),
      frequencyHz: frequencyHz ?? valueOf("center_frequency", "--frequency"),
    };
  },
};
