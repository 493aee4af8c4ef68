import { setFlagsFromString } from "node:v8";
import { EXIT_STATUS, messageOf, SassError } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import { stopSignal } from "../../runtime/stop-signal.js";
import { Scanner } from "../../sensing/scanner.js";
import type { Flags } from "../../options/flags.js";
import { createLog } from "../../monitor/log.js";
import type { Capture, Report, Warn } from "./capture.js";
import { OutputFile } from "../../io/output-file.js";
import { LineWriter } from "../../io/line-writer.js";
import { readRequest, type SenseRequest } from "./request.js";
import { jsonReport, tableReport } from "./text-reports.js";

const LOOK_AHEAD_S = { live: 1, recorded: 5 };
const LOG_PATIENCE_MS = 1000;

type OutputFiles = Record<"waterfall" | "sigmf", OutputFile | undefined>;

/** `sassd sense`: scans a recording, or surveys with a radio, and reports as the flags ask. */
export async function runSense(path: string | undefined, flags: Flags): Promise<void> {
  const request = readRequest(path, flags);
  // In a long scan V8 would let its nursery grow by 30 MB, for garbage alone.
  setFlagsFromString("--semi-space-growth-factor=1");
  const files = {
    waterfall: request.waterfall === undefined ? undefined : new OutputFile(request.waterfall, true),
    sigmf: request.sigmf === undefined ? undefined : new OutputFile(request.sigmf, false),
  };
  const log = createLog({ level: "info", format: "auto" });
  const warn: Warn = (message) => log.warn({ event: "warning" }, message);
  let stop: AbortSignal | undefined;
  try {
    const capture =
      path === undefined
        ? await (await import("./radio-capture.js")).openRadioCapture(request, flags, warn)
        : await (await import("./recording-capture.js")).openRecordingCapture(path, request, warn);
    stop = stopSignal();
    await senseAndClose(capture, request, files, stop, warn);
    if (stop.aborted && !capture.isLive) throw new SassError("failed", "Stopped before the recording's end.");
  } catch (error) {
    if (!(error instanceof SassError && (error.kind === "hung" || stop?.aborted))) throw error;
    log.fatal({ event: "error", kind: error.kind }, messageOf(error));
    process.exitCode = EXIT_STATUS[error.kind];
  } finally {
    await log.flush(LOG_PATIENCE_MS);
  }
  // A thread may be stuck in a library call, or in reading a pipe, and Node would wait for it.
  if (process.exitCode || stop?.aborted) hardExit(Number(process.exitCode ?? 0));
}

async function senseAndClose(
  capture: Capture,
  request: SenseRequest,
  files: OutputFiles,
  stop: AbortSignal,
  warn: Warn,
): Promise<void> {
  const printer = new LineWriter();
  const hasFiles = files.waterfall !== undefined || files.sigmf !== undefined;
  try {
    const reports = await reportsFor(capture, request, files, printer, warn);
    const scanner = scannerFor(capture, request, warn);
    await scan(capture, scanner, reports, printer, hasFiles ? stop : AbortSignal.any([stop, printer.closed]));
  } catch (error) {
    if (!(error instanceof SassError && error.kind === "hung")) await capture.close();
    throw error;
  }
  await capture.close();
}

async function reportsFor(
  capture: Capture,
  request: SenseRequest,
  { waterfall, sigmf }: OutputFiles,
  { print }: LineWriter,
  warn: Warn,
): Promise<Report[]> {
  const reports = [
    request.csv
      ? new (await import("./power-csv.js")).PowerCsv(capture, request["csv-interval"] / 1e3, print, warn)
      : (request.json ? jsonReport : tableReport)(print, request.occupancy),
  ];
  if (sigmf)
    reports.push(new (await import("./annotations.js")).Annotations(sigmf, capture.recording!, warn));
  if (waterfall) reports.push(new (await import("./waterfall.js")).Waterfall(waterfall, capture));
  return reports;
}

function scannerFor(capture: Capture, request: SenseRequest, warn: Warn): Scanner {
  let hasWarned = false;
  const onGainFall = (fallDb: number): void => {
    const fall = `The whole spectrum falls by ${fallDb.toFixed(0)} dB, which is taken for a change of gain.`;
    if (!hasWarned)
      warn(`${fall} A signal wider than the recording would look the same. Record with a fixed gain.`);
    hasWarned = true;
  };
  return new Scanner({
    ...capture.shape,
    falseAlarmRate: request["false-alarm-rate"],
    leastSnrDb: request["min-snr"],
    mergeGapMs: request["merge-gap"],
    lookAheadS: capture.isLive ? LOOK_AHEAD_S.live : LOOK_AHEAD_S.recorded,
    // A radio's gain is ours to set.
    onGainFall: capture.recording && onGainFall,
  });
}

async function scan(
  capture: Capture,
  scanner: Scanner,
  reports: readonly Report[],
  printer: LineWriter,
  stop: AbortSignal,
): Promise<void> {
  const passOnIntervals = (): void => {
    const intervals = scanner.takeIntervals();
    for (const report of reports) report.addIntervals?.(intervals);
  };
  try {
    for await (const block of capture.blocks(stop)) {
      const channelCentresHz = capture.channelsByTuning.get(block.tunedHz)!;
      if (block.startsRun) scanner.begin({ ...block, channelCentresHz });
      scanner.push(block.samples);
      for (const report of reports) report.addSamples?.(block);
      passOnIntervals();
      await printer.flush();
    }
  } finally {
    // What was heard before a radio failed is still reported.
    scanner.endRun();
    passOnIntervals();
    scanner.close();
    try {
      if (scanner.occupancy.length > 0) for (const report of reports) await report.finish(scanner.occupancy);
    } finally {
      await printer.flush();
    }
  }
  if (scanner.occupancy.length > 0 || stop.aborted) return;
  const needed = `${scanner.leastSampleCount} samples in a row`;
  throw new SassError("usage", `There are too few samples to sense. These channels need ${needed}.`);
}
