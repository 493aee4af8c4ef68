import { openRecording, type Recording } from "../../recording/open-recording.js";
import { formatHz } from "../../runtime/units.js";
import { isInCapture } from "../../sensing/channel-bins.js";
import { refuse } from "../../options/mistakes.js";
import { type Capture, type CaptureBlock, checkChannelWidth, type Warn } from "./capture.js";
import type { SenseRequest } from "./request.js";

/** A recording does not say what its filters pass; this is an RTL-SDR's share, and less than a HackRF's. */
const USABLE_SHARE = 0.85;

export async function openRecordingCapture(
  path: string,
  request: SenseRequest,
  warn: Warn,
): Promise<Capture> {
  const { format, rate: sampleRateHz, frequency: frequencyHz } = request;
  const recording = await openRecording(path, { format, sampleRateHz, frequencyHz, onWarning: warn });
  try {
    return captureOf(recording, request, warn);
  } catch (error) {
    await recording.close();
    throw error;
  }
}

function captureOf(recording: Recording, { channels }: SenseRequest, warn: Warn): Capture {
  const { sampleRateHz, sampleCount } = recording;
  if (recording.frequencyHz === undefined) {
    if (channels !== undefined) refuse("--channels needs the recording's frequency. Give --frequency.");
    warn("The recording's frequency is unknown, so 0 Hz stands for its centre. Give --frequency.");
  }
  const channelWidthHz = channels?.widthHz ?? sampleRateHz;
  const shape = { sampleRateHz, usableBandwidthHz: USABLE_SHARE * sampleRateHz, channelWidthHz };
  checkChannelWidth(shape);

  const tuningsHz = recording.tuningsHz.map((tunedHz) => tunedHz ?? 0);
  const channelsAt = (tunedHz: number): number[] =>
    channels?.centresHz.filter((centreHz) => isInCapture(shape, centreHz - tunedHz)) ?? [tunedHz];
  const channelsByTuning = new Map(tuningsHz.map((tunedHz) => [tunedHz, channelsAt(tunedHz)]));
  if (channels !== undefined) {
    const covered = new Set([...channelsByTuning.values()].flat());
    const lowHz = tuningsHz.reduce((a, b) => Math.min(a, b)) - sampleRateHz / 2;
    const highHz = tuningsHz.reduce((a, b) => Math.max(a, b)) + sampleRateHz / 2;
    const within = `wholly within the recording (${formatHz(lowHz)} to ${formatHz(highHz)})`;
    if (covered.size === 0) refuse(`--channels: None lies ${within}. Check --frequency and --rate.`);
    const { length } = channels.centresHz;
    if (covered.size < length) warn(`Only ${covered.size} of the ${length} channels lie ${within}.`);
  }
  return {
    shape,
    channelsByTuning,
    isDivided: channels !== undefined,
    isLive: sampleCount === undefined,
    startTime: recording.startTime,
    expectedS: sampleCount === undefined ? undefined : sampleCount / sampleRateHz,
    recording,
    blocks: (stop) => blocksOf(recording, stop),
    close: () => recording.close(),
  };
}

async function* blocksOf(recording: Recording, stop: AbortSignal): AsyncGenerator<CaptureBlock> {
  const blocks = recording.blocks()[Symbol.asyncIterator]();
  while (!stop.aborted) {
    // A pipe whose writer has stalled must not outlast Ctrl-C.
    const next = await unlessStopped(blocks.next(), stop);
    if (next === undefined || next.done === true) return;
    const { samples, frequencyHz: tunedHz = 0, timeS, firstSample, startsSegment } = next.value;
    yield { samples, tunedHz, timeS, firstSample, startsRun: startsSegment, midSweep: false };
  }
}

function unlessStopped<Value>(pending: Promise<Value>, stop: AbortSignal): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const onStop = (): void => resolve(undefined);
    stop.addEventListener("abort", onStop);
    void pending.then(resolve, reject).finally(() => stop.removeEventListener("abort", onStop));
  });
}
