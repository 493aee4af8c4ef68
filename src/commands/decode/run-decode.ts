import { once } from "node:events";
import type { ValuesOf } from "../../options/setting.js";
import { receivingOptions } from "../../payload/settings.js";
import type { Message } from "../../payload/messages/message.js";
import { openRecording } from "../../recording/open-recording.js";
import { EXIT_STATUS } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import { stopSignal } from "../../runtime/stop-signal.js";
import { createLog } from "../../monitor/log.js";
import { logOptions } from "../../monitor/settings.js";
import { messageAsText } from "../../io/stdio/message-output.js";
import { LineWriter } from "../../io/line-writer.js";
import { Decoder } from "./decoder.js";
import { DecodeReport } from "./report.js";
import type { DECODE_SETTINGS } from "./settings.js";

const LOG_PATIENCE_MS = { done: 5000, stopped: 150 };

/** Prints the messages of a recording, until its end, a signal, or the end of the reader. */
export async function runDecode(path: string, values: ValuesOf<typeof DECODE_SETTINGS>): Promise<void> {
  const keys = receivingOptions(values);
  const log = createLog(logOptions(values));
  const report = new DecodeReport(log);
  const output = new LineWriter();
  const onMessage = ({ kind, bytes }: Message): void => {
    if (kind === "datagram") return void report.datagramCount++;
    report.lineCount++;
    output.print(process.stdout.isTTY ? messageAsText(bytes) : bytes);
  };

  const { format, rate: sampleRateHz, frequency: frequencyHz } = values;
  const recording = await openRecording(path, { format, sampleRateHz, frequencyHz, onWarning: report.warn });
  const decoder = new Decoder(recording, {
    ...keys,
    centresHz: values.channels?.centresHz,
    widthHz: values["channel-width"] ?? values.channels?.widthHz,
    overwrite: values.overwrite,
    networkId: values.network,
    outputDir: values["output-dir"],
    fileLimits: { maxDiskBytes: values["max-disk-use"] },
    repeats: values.repeats,
    onMessage,
    onEvent: report.handle,
  });
  const stop = stopSignal();
  const decodeAll = async (): Promise<void> => {
    for await (const block of recording.blocks()) {
      if (stop.aborted || output.closed.aborted) break;
      await decoder.push(block);
      await output.flush();
    }
  };
  // Either pipe may stall for ever, and a signal must end that too.
  const stopped = once(stop, "abort");
  try {
    await Promise.race([decodeAll(), stopped]);
  } finally {
    await decoder.close();
  }
  await Promise.race([output.flush(), stopped]);

  const isCutShort = stop.aborted && recording.sampleCount !== undefined;
  if (isCutShort) report.warn("Stopped before the end of the recording.");
  report.summarise(decoder);
  await log.flush(stop.aborted ? LOG_PATIENCE_MS.stopped : LOG_PATIENCE_MS.done);
  if (stop.aborted) hardExit(isCutShort ? EXIT_STATUS.failed : 0);
  await recording.close();
}
