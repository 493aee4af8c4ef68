export const META_ENDING = ".sigmf-meta";
export const DATA_ENDING = ".sigmf-data";

export interface SigmfCapture {
  readonly startSample: number;
  readonly frequencyHz?: number;
  readonly time?: Date;
  /** Its first sample's index had nothing been left out. */
  readonly globalIndex?: number;
  readonly headerBytes?: number;
  /** Further fields, as SigMF spells them. */
  readonly extraCapture?: Readonly<Record<string, unknown>>;
}

export interface SigmfAnnotation {
  readonly startSample: number;
  readonly sampleCount: number;
  readonly lowHz?: number;
  readonly highHz?: number;
  readonly label: string;
  readonly comment?: string;
}

export interface SigmfGlobal {
  readonly datatype: string;
  readonly sampleRateHz: number;
  readonly hardware?: string;
  /** The name of a file of samples that is not the .sigmf-data beside the metadata. */
  readonly dataset?: string;
  /** Further fields, as SigMF spells them. */
  readonly extraGlobal?: Readonly<Record<string, unknown>>;
}

export type Fields = Record<string, unknown>;

/** Both files of a pair, from the path of either or from their common stem. */
export function sigmfPaths(path: string): { metaPath: string; dataPath: string } {
  const stem = path.replace(/\.sigmf(-meta|-data)?$/, "");
  return { metaPath: stem + META_ENDING, dataPath: stem + DATA_ENDING };
}

/** The contents of a .sigmf-meta file, for `JSON.stringify`. */
export function sigmfMetadata(
  contents: SigmfGlobal & {
    readonly captures: readonly SigmfCapture[];
    readonly annotations: readonly SigmfAnnotation[];
  },
): { global: Fields; captures: Fields[]; annotations: Fields[] } {
  return {
    global: globalFields(contents),
    captures: contents.captures.toSorted(byStartSample).map(captureFields),
    annotations: contents.annotations.toSorted(byStartSample).map(annotationFields),
  };
}

/** The text of a .sigmf-meta file, in pieces, so that long lists neither fill memory nor hold up the event loop. */
export function* metadataText(
  head: Fields,
  captures: Iterable<Fields>,
  annotations: Iterable<Fields>,
): Generator<string> {
  let text = JSON.stringify({ ...head, captures: undefined, annotations: undefined }, undefined, 2).slice(
    0,
    -2,
  );
  for (const [name, entries] of Object.entries({ captures, annotations })) {
    text += `,\n  "${name}": [`;
    let separator = "";
    for (const entry of entries) {
      text += `${separator}\n    ${JSON.stringify(entry)}`;
      separator = ",";
      if (text.length < 2 ** 16) continue;
      yield text;
      text = "";
    }
    text += "\n  ]";
  }
  yield `${text}\n}\n`;
}

export function byStartSample(first: { startSample: number }, second: { startSample: number }): number {
  return first.startSample - second.startSample;
}

export function globalFields({
  datatype,
  sampleRateHz,
  hardware,
  dataset,
  extraGlobal,
}: SigmfGlobal): Fields {
  return {
    ...extraGlobal,
    ...defined({
      "core:datatype": datatype,
      "core:version": "1.2.5",
      "core:sample_rate": sampleRateHz,
      "core:recorder": "sass-radio",
      "core:hw": hardware,
      "core:dataset": dataset,
    }),
  };
}

export function captureFields(capture: SigmfCapture): Fields {
  return defined({
    "core:sample_start": capture.startSample,
    "core:frequency": capture.frequencyHz,
    "core:datetime": capture.time?.toISOString(),
    "core:global_index": capture.globalIndex,
    "core:header_bytes": capture.headerBytes || undefined,
    ...capture.extraCapture,
  });
}

export function annotationFields(annotation: SigmfAnnotation): Fields {
  const startSample = Math.max(0, Math.round(annotation.startSample));
  const endSample = Math.round(annotation.startSample + annotation.sampleCount);
  return defined({
    "core:sample_start": startSample,
    "core:sample_count": Math.max(0, endSample - startSample),
    "core:freq_lower_edge": annotation.lowHz,
    "core:freq_upper_edge": annotation.highHz,
    "core:label": annotation.label,
    "core:comment": annotation.comment,
  });
}

function defined(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}
