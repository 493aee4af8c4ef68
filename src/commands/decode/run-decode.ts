import { once } from "node:events";
import { readPublicKey } from "../../payload/keys.js";
import type { Message } from "../../payload/messages/message.js";
import { openRecording, type RecordingOptions } from "../../recording/open-recording.js";
import { EXIT_STATUS } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import { stopSignal } from "../../runtime/stop-signal.js";
import { createLog, type LogOptions } from "../../monitor/log.js";
import { messageAsText } from "../../io/stdio/message-output.js";
import { Printer } from "../../io/printer.js";
import { Decoder, type DecoderOptions } from "./decoder.js";
import { DecodeReport } from "./report.js";

export interface DecodeJob extends Omit<DecoderOptions, "verifyKey" | "onMessage" | "onEvent"> {
  readonly path: string;
  readonly recording: Omit<RecordingOptions, "onWarning">;
  readonly verifyKeyPath?: string;
  readonly log: LogOptions;
}

const LOG_PATIENCE_MS = { done: 5000, stopped: 150 };

/** Prints the messages of a recording, until its end, a signal, or the end of the reader. */
export async function runDecode(job: DecodeJob): Promise<void> {
  const verifyKey = job.verifyKeyPath === undefined ? undefined : readPublicKey(job.verifyKeyPath);
  const log = createLog(job.log);
  const report = new DecodeReport(log);
  const output = new Printer(process.stdout);
  const onMessage = ({ kind, bytes }: Message): void => {
    if (kind === "datagram") return void report.datagramCount++;
    report.lineCount++;
    output.print(process.stdout.isTTY ? messageAsText(bytes) : bytes);
  };

  const recording = await openRecording(job.path, { ...job.recording, onWarning: report.warn });
  const decoder = new Decoder(recording, { ...job, verifyKey, onMessage, onEvent: report.handle });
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
