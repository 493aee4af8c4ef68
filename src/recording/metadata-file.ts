import { writeFileSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import {
  annotationFields,
  byStartSample,
  captureFields,
  globalFields,
  type SigmfAnnotation,
  type SigmfCapture,
  type SigmfGlobal,
} from "./sigmf-metadata.js";

const ENTRIES_A_WRITE = 500;
const BYTES_AN_ENTRY = 200;

/** The .sigmf-meta of a growing recording. Each version replaces the last whole, so it is always valid. */
export class MetadataFile {
  readonly captures: SigmfCapture[] = [];
  readonly annotations: SigmfAnnotation[] = [];

  constructor(
    readonly path: string,
    private readonly global: SigmfGlobal,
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
    const file = await open(partialPath, "wx");
    try {
      try {
        for (const text of this.pieces(sampleCount)) await file.writeFile(text);
      } finally {
        await file.close();
      }
      await rename(partialPath, this.path);
    } finally {
      await rm(partialPath, { force: true });
    }
  }

  /** In pieces, so that a long recording's metadata does not hold up the event loop. */
  private *pieces(sampleCount: number): Generator<string> {
    const isRecorded = ({ startSample }: { startSample: number }): boolean => startSample < sampleCount;
    const captures = this.captures.filter(isRecorded);
    const annotations = this.annotations.sort(byStartSample).filter(isRecorded);
    yield `{\n"global": ${JSON.stringify(globalFields(this.global), null, 2)},\n"captures": [`;
    yield* lines(captures, captureFields);
    yield '\n],\n"annotations": [';
    yield* lines(annotations, (annotation) =>
      annotationFields({
        ...annotation,
        sampleCount: Math.min(annotation.sampleCount, sampleCount - annotation.startSample),
      }),
    );
    yield "\n]\n}\n";
  }
}

function* lines<Entry>(entries: readonly Entry[], fieldsOf: (entry: Entry) => unknown): Generator<string> {
  for (let first = 0; first < entries.length; first += ENTRIES_A_WRITE) {
    const texts = entries
      .slice(first, first + ENTRIES_A_WRITE)
      .map((entry) => JSON.stringify(fieldsOf(entry)));
    yield `${first === 0 ? "" : ","}\n  ${texts.join(",\n  ")}`;
  }
}
