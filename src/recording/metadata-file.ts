import { writeFileSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import {
  annotationFields,
  byStartSample,
  captureFields,
  type Fields,
  globalFields,
  metadataText,
  type SigmfAnnotation,
  type SigmfCapture,
  type SigmfGlobal,
} from "./sigmf-metadata.js";

const BYTES_AN_ENTRY = 200;

/** The .sigmf-meta of a growing recording. Each version replaces the last whole, so it is always valid. */
export class MetadataFile {
  readonly captures: SigmfCapture[] = [];
  readonly annotations: SigmfAnnotation[] = [];

  constructor(
    readonly path: string,
    public global: SigmfGlobal,
  ) {}

  get entryCount(): number {
    return this.captures.length + this.annotations.length;
  }

  /** Generous. */
  get estimatedBytes(): number {
    return 2 ** 16 + BYTES_AN_ENTRY * this.entryCount;
  }

  /** Of an empty recording. It throws if the file exists. */
  create(): void {
    writeFileSync(this.path, [...this.pieces(0)].join(""), { flag: "wx" });
  }

  /** Describes the first `sampleCount` samples. */
  async save(sampleCount: number): Promise<void> {
    const partialPath = `${this.path}.${process.pid}.partial`;
    try {
      await writeFile(partialPath, this.pieces(sampleCount), { flag: "wx" });
      await rename(partialPath, this.path);
    } finally {
      await rm(partialPath, { force: true });
    }
  }

  private pieces(sampleCount: number): Generator<string> {
    const captures = recorded(this.captures, sampleCount, captureFields);
    const annotations = recorded(this.annotations.sort(byStartSample), sampleCount, (entry) =>
      annotationFields({
        ...entry,
        sampleCount: Math.min(entry.sampleCount, sampleCount - entry.startSample),
      }),
    );
    return metadataText({ global: globalFields(this.global) }, captures, annotations);
  }
}

function* recorded<Entry extends { startSample: number }>(
  entries: readonly Entry[],
  sampleCount: number,
  fieldsOf: (entry: Entry) => Fields,
): Generator<Fields> {
  for (const entry of entries.filter(({ startSample }) => startSample < sampleCount)) yield fieldsOf(entry);
}
