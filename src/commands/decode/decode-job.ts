import type { Flags } from "../../options/flags.js";
import { readFlag, readSetting } from "../../options/lone-flags.js";
import { OPTIONS } from "../../daemon/options.js";
import { parseFrequencyHz, parseSampleRateHz } from "../../options/quantities.js";
import type { DecodeJob } from "./run-decode.js";

export function decodeJob(path: string, flags: Flags): DecodeJob {
  return {
    path,
    recording: {
      format: readFlag(flags, "format", String),
      sampleRateHz: readFlag(flags, "rate", parseSampleRateHz),
      frequencyHz: readFlag(flags, "frequency", parseFrequencyHz),
    },
    centresHz: readFlag(flags, "channels", OPTIONS.channels.read)?.centresHz,
    networkId: readFlag(flags, "network", OPTIONS.network.read),
    verifyKeyPath: readSetting(flags, "verify-key"),
    outputDir: readSetting(flags, "output-dir"),
    fileLimits: { maxDiskBytes: readSetting(flags, "max-disk-use") },
    repeats: flags.repeats === true,
    log: { level: readSetting(flags, "log-level"), format: readSetting(flags, "log-format") },
  };
}
