import { statSync } from "node:fs";
import { path, size, toggle } from "../../options/setting.js";
import { numberIn, readExistingFile, readFolderPath, readPath } from "../../options/values.js";
import { MAX_CAROUSEL_FILES } from "../../payload/files/limits.js";
import { ioPlugIn } from "../plug-in.js";

function isFolder(given: string): boolean {
  try {
    return statSync(given).isDirectory();
  } catch {
    return false;
  }
}

function readFileOrFolder(text: string, folder: string): string {
  const given = readPath(text, folder);
  return isFolder(given) ? given : readExistingFile(text, folder);
}

/** Files, from the base station's disk to a folder of the receiver's. */
export const files = ioPlugIn({
  inputSettings: {
    file: {
      ...path(
        "broadcast this file over and over, or watch this folder and broadcast what it holds",
        readFileOrFolder,
      ),
      repeatable: true,
    },
  },
  outputSettings: {
    "output-dir": path("save broadcast files in this folder", readFolderPath),
    overwrite: toggle("let a new version of a file replace the old one, which otherwise stays beside it"),
    "max-file-size": size("ignore files larger than this", "1GiB", "1B", "1GiB"),
    "max-files": {
      value: "<COUNT>",
      help: "most files under way at once",
      default: `${MAX_CAROUSEL_FILES}`,
      read: numberIn({ lowest: 1, highest: MAX_CAROUSEL_FILES, step: 1 }),
    },
    "max-disk-use": size(
      "most disk space for files under way and those saved since the start",
      "4GiB",
      "1B",
      "100TB",
    ),
  },
  async startInput({ file: paths }, station) {
    for (const each of paths) await (isFolder(each) ? station.addFolder(each) : station.addFile(each));
    return paths.length === 0 ? undefined : {};
  },
  openOutput(values) {
    const { "max-file-size": maxFileBytes, "max-files": maxFiles, "max-disk-use": maxDiskBytes } = values;
    return {
      options: {
        outputDir: values["output-dir"],
        overwrite: values.overwrite,
        fileLimits: { maxFileBytes, maxFiles, maxDiskBytes },
      },
    };
  },
});
