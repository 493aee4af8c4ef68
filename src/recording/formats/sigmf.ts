import { existsSync } from "node:fs";
import type { FileFormat } from "../layout.js";
import { badRecording } from "../messages.js";
import { DATA_ENDING, META_ENDING, sigmfPaths } from "../sigmf-metadata.js";
import { isTar } from "./tar-index.js";
import { textOf } from "./text.js";

// The reader is loaded only when needed: its schema takes a while.

export const sigmfPair: FileFormat = {
  /** The data file, the stem, or as much of the ending as tab completion gives. */
  pathFor(path) {
    if (existsSync(path) && !path.endsWith(DATA_ENDING)) return undefined;
    const { metaPath } = sigmfPaths(path.replace(/\.(sigmf-)?$/, ""));
    return existsSync(metaPath) ? metaPath : undefined;
  },
  recognises: (_, path) => path.endsWith(META_ENDING),
  layoutOf: async (source, options) => (await import("./sigmf-reader.js")).sigmfPairLayout(source, options),
};

export const sigmfArchive: FileFormat = {
  recognises: isTar,
  layoutOf: async (source, options) =>
    (await import("./sigmf-reader.js")).sigmfArchiveLayout(source, options),
};

export const sigmfCollection: FileFormat = {
  recognises: (start, path) =>
    path.endsWith(".sigmf-collection") || /^\s*\{\s*"collection"/.test(textOf(start)),
  async layoutOf(source) {
    const streams = textOf(await source.bytesAt(0, 2 ** 16)).split('"core:streams"')[1] ?? "";
    // A stream is an object with a name, or in early versions a pair that begins with it.
    const name = /(?:"name"\s*:|\[)\s*"([^"]{1,100})"/.exec(streams)?.[1];
    const example = name === undefined ? "" : `, such as ${name}${META_ENDING}`;
    throw badRecording(
      source.path,
      `it is a SigMF collection, which only lists recordings. Name one of them${example}.`,
    );
  },
};
