import { readSettings } from "../../options/flags.js";
import { BurstWriter, overheadBytes } from "../../payload/burst-writer.js";
import { readLines } from "../../payload/line-splitter.js";
import { Outbox } from "../../payload/outbox.js";
import { sendingOptions } from "../../payload/settings.js";
import { PLAN_SETTINGS, planOptions } from "../../protocol/settings.js";
import { describeName } from "../../recording/file-name.js";
import { sampleBytes } from "../../recording/sample-bytes.js";
import { sampleFormat } from "../../recording/sample-format.js";
import { type SigmfAnnotation, sigmfMetadata } from "../../recording/sigmf-metadata.js";
import { sassGlobal } from "../../station/sigmf-extension.js";
import { createLog } from "../../monitor/log.js";
import { logOptions } from "../../monitor/settings.js";
import { counted } from "../../runtime/wording.js";
import type { EncodeJob } from "./encode-job.js";
import { writeOutput } from "../../io/output-file.js";

const ZERO_BLOCK_SAMPLES = 65_536;
/** They are held in memory. Later bursts are written without one. */
const MAX_ANNOTATIONS = 200_000;
const LOG_PATIENCE_MS = 5000;

/** Writes a burst for each line, with zeros before, between and after. */
export async function runEncode(job: EncodeJob): Promise<void> {
  const { format, sampleRateHz, mode, placement } = job;
  const bursts = lineBursts(job, mode.capacityBytes(Infinity, placement.widthHz));
  const log = createLog(logOptions(job));
  const warn = (message: string): void => log.warn({ event: "warning", message }, message);
  const annotations: SigmfAnnotation[] = [];
  let burstCount = 0;
  let sampleCount = 0;

  const zeros = new Float32Array(2 * ZERO_BLOCK_SAMPLES);
  function* gap(): Generator<Uint8Array> {
    const gapSamples = Math.round((job.gap * sampleRateHz) / 1e3);
    sampleCount += gapSamples;
    for (let left = gapSamples; left > 0; left -= ZERO_BLOCK_SAMPLES) {
      yield sampleBytes(zeros.subarray(0, 2 * left), format);
    }
  }
  async function* pieces(): AsyncGenerator<Uint8Array> {
    yield* gap();
    for await (const bytes of bursts) {
      const samples = mode.modulate(bytes, placement, (length) => new Float32Array(length));
      if (burstCount++ < MAX_ANNOTATIONS) {
        annotations.push({ startSample: sampleCount, sampleCount: samples.length / 2, label: "burst" });
      }
      sampleCount += samples.length / 2;
      yield sampleBytes(samples, format);
      yield* gap();
    }
  }
  await writeOutput(job.dataPath, pieces());
  if (job.metaPath !== undefined) {
    const { datatype } = sampleFormat(format)!;
    const extraGlobal = sassGlobal({ "sass:network": job.network, "sass:channel_width": placement.widthHz });
    const captures = [{ startSample: 0 }];
    const metadata = sigmfMetadata({ datatype, sampleRateHz, extraGlobal, captures, annotations });
    await writeOutput(job.metaPath, [`${JSON.stringify(metadata, null, 2)}\n`]);
  }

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

/** The bursts of one run of a base station on channel 0 of the default plan. No two lines share a burst. */
async function* lineBursts(job: EncodeJob, burstBytes: number): AsyncGenerator<Uint8Array> {
  const options = sendingOptions(job);
  const writer = new BurstWriter(planOptions(readSettings({}, PLAN_SETTINGS)).plan, job.network, options);
  const outbox = new Outbox({ ...options, capacityBytes: burstBytes - overheadBytes(options) });
  try {
    for await (const line of readLines(job.inputPath)) {
      await outbox.sendLine(line);
      while (outbox.pending) {
        const content = outbox.prepare();
        yield writer.write(0, content);
        writer.advance();
        content.commit();
      }
    }
  } finally {
    await outbox.close();
  }
}
