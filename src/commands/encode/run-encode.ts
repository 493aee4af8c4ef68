import { createReadStream } from "node:fs";
import { modulate } from "../../waveforms/gmsk/modulator.js";
import { readPrivateKey } from "../../payload/keys.js";
import { splitLines } from "../../payload/line-splitter.js";
import { describeName } from "../../recording/file-name.js";
import { sampleBytes } from "../../recording/sample-bytes.js";
import { sampleFormat } from "../../recording/sample-format.js";
import { type SigmfAnnotation, sigmfMetadata } from "../../recording/sigmf-metadata.js";
import { messageOf, SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import { sassGlobal } from "../../station/sigmf-extension.js";
import { createLog } from "../../monitor/log.js";
import { counted } from "../../runtime/wording.js";
import type { EncodeJob } from "./encode-job.js";
import { lineBursts } from "./line-bursts.js";
import { writeOutput } from "../../io/output-file.js";

const ZERO_BLOCK_SAMPLES = 65_536;
/** They are held in memory. Later bursts are written without one. */
const MAX_ANNOTATIONS = 200_000;
const LOG_PATIENCE_MS = 5000;

/** Writes a burst for each line, with zeros before, between and after. */
export async function runEncode(job: EncodeJob): Promise<void> {
  const { format, sampleRateHz, networkId } = job;
  const signingKey = job.signKeyPath === undefined ? undefined : readPrivateKey(job.signKeyPath);
  const log = createLog(job.log);
  const warn = (message: string): void => log.warn({ event: "warning", message }, message);
  const annotations: SigmfAnnotation[] = [];
  let burstCount = 0;
  let sampleCount = 0;

  const zeros = new Float32Array(2 * ZERO_BLOCK_SAMPLES);
  function* gap(): Generator<Uint8Array> {
    const gapSamples = Math.round((job.gapMs * sampleRateHz) / 1e3);
    sampleCount += gapSamples;
    for (let left = gapSamples; left > 0; left -= ZERO_BLOCK_SAMPLES) {
      yield sampleBytes(zeros.subarray(0, 2 * left), format);
    }
  }
  async function* pieces(): AsyncGenerator<Uint8Array> {
    yield* gap();
    for await (const bytes of lineBursts(linesOf(job.inputPath), { networkId, signingKey })) {
      const samples = modulate(bytes, { sampleRateHz, offsetHz: 0 });
      if (burstCount++ < MAX_ANNOTATIONS) {
        annotations.push({ startSample: sampleCount, sampleCount: samples.length / 2, label: "burst" });
      }
      sampleCount += samples.length / 2;
      yield sampleBytes(samples, format);
      yield* gap();
    }
  }
  await writeOutput(job.dataPath, pieces());
  if (job.metaPath !== undefined) await writeOutput(job.metaPath, [metadataText(job, annotations)]);

  if (burstCount === 0) warn("The input has no lines, so the output has no bursts.");
  const namedRateHz = describeName(job.dataPath ?? "").sampleRateHz ?? sampleRateHz;
  if (namedRateHz !== sampleRateHz && job.metaPath === undefined) {
    warn(`The output's name says ${namedRateHz} samples a second, which is wrong. Rename it.`);
  }
  const durationS = sampleCount / sampleRateHz;
  log.info(
    { event: "summary", durationS, bursts: burstCount, sampleRateHz, format },
    `${durationS.toFixed(2)} s of ${format}: ${counted(burstCount, "burst")}.`,
  );
  await log.flush(LOG_PATIENCE_MS);
}

async function* linesOf(path: string | undefined): AsyncGenerator<Uint8Array> {
  try {
    yield* splitLines(path === undefined ? process.stdin : createReadStream(path));
  } catch (error) {
    if (error instanceof SassError) throw error;
    throw new SassError("usage", printable(`Cannot read the input: ${messageOf(error)}.`));
  }
}

function metadataText(
  { format, sampleRateHz, networkId }: EncodeJob,
  annotations: SigmfAnnotation[],
): string {
  const metadata = sigmfMetadata({
    datatype: sampleFormat(format)!.datatype,
    sampleRateHz,
    extraGlobal: sassGlobal({ "sass:network": networkId }),
    captures: [{ startSample: 0 }],
    annotations,
  });
  return `${JSON.stringify(metadata, null, 2)}\n`;
}
