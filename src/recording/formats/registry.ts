import type { FileFormat } from "../layout.js";
import { portapack } from "./portapack.js";
import { rtlTcpStream } from "./rtl-tcp-stream.js";
import { sdriq } from "./sdriq.js";
import { sigmfArchive, sigmfCollection, sigmfPair } from "./sigmf.js";
import { unreadable } from "./unreadable.js";
import { wav } from "./wav.js";

/** The first that recognises a file reads it. What none recognises is raw samples. */
export const FILE_FORMATS: readonly FileFormat[] = [
  sigmfPair,
  sigmfArchive,
  sigmfCollection,
  wav,
  sdriq,
  rtlTcpStream,
  unreadable,
  portapack,
];
