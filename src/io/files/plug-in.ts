import { path, size } from "../../options/setting.js";
import { numberIn, readExistingFile, readFolderPath } from "../../options/values.js";
import { ioPlugIn } from "../plug-in.js";

/** Files, from the base station's disk to a folder of the receiver's. */
export const files = ioPlugIn({
  inputSettings: {
    file: { ...path("broadcast this file, over and over", readExistingFile), repeatable: true },
  },
  outputSettings: {
    "output-dir": path("save broadcast files in this folder", readFolderPath),
    "max-file-size": size("ignore files larger than this", "1GiB", "1B", "1GiB"),
    "max-files": {
      value: "<COUNT>",
      help: "most files under way at once",
      default: "256",
      read: numberIn({ lowest: 1, highest: 1024, step: 1 }),
    },
    "max-disk-use": size(
      "most disk space for files under way and those saved since the start",
      "4GiB",
      "1B",
      "100TB",
    ),
  },
  async startInput({ file: paths }, station) {
    for (const each of paths) await station.addFile(each);
    return paths.length === 0 ? undefined : {};
  },
  openOutput(values) {
    const { "max-file-size": maxFileBytes, "max-files": maxFiles, "max-disk-use": maxDiskBytes } = values;
    return {
      options: { outputDir: values["output-dir"], fileLimits: { maxFileBytes, maxFiles, maxDiskBytes } },
    };
  },
});
