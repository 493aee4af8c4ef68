import {
  DEFAULT_SAMPLE_RATE_HZ,
  type DeviceModel,
  radioProfile,
  SAMPLE_RATES_HZ,
} from "../../radios/profile.js";
import type { Radio } from "../../radios/radio.js";
import type { RadioAddress } from "../../radios/settings.js";
import { type Clock, systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import { spectrumSize } from "../../sensing/channel-bins.js";
import type { Flags } from "../../options/flags.js";
import { refuse } from "../../options/mistakes.js";
import { loadSettings } from "../../daemon/settings.js";
import { createRadio, sharedAir } from "../../radios/create-radio.js";
import { addPrimaryUsers } from "../../radios/mock/primary-users.js";
import { type Capture, type CaptureBlock, checkChannelWidth, type Warn } from "./capture.js";
import type { SenseRequest } from "./request.js";
import { checkSweep, planSweep } from "./sweep-plan.js";

const STALL_MS = 3000;
const POLL_MS = 200;
/** A visit must be so many spectra long to show the floor. Only very narrow channels come near it. */
const LEAST_SPECTRA = 32;

interface Sweep {
  readonly tuningsHz: readonly number[];
  readonly dwellMs: number;
  readonly durationMs: number;
}

/** Opens the radio that the flags name, to listen only. */
export async function openRadioCapture(request: SenseRequest, flags: Flags, warn: Warn): Promise<Capture> {
  const { radio: name, ppm, gain, lnaGain, vgaGain, rxAmp, biasTee } = flags;
  const settings = loadSettings("rx", { radio: name, ppm, gain, lnaGain, vgaGain, rxAmp, biasTee });
  settings.warnings.forEach(warn);
  const { address } = settings;
  const model = modelOf(address, request);
  const sampleRateHz = request.rate ?? DEFAULT_SAMPLE_RATE_HZ[model];
  if (!takesRate(model, sampleRateHz)) {
    const ranges = SAMPLE_RATES_HZ[model].map((range) => range.join(" to ")).join(" or ");
    refuse(`--rate: This radio cannot take ${sampleRateHz} samples a second. Use ${ranges}.`);
  }
  const profile = radioProfile(address.kind, model, sampleRateHz);
  const { usableBandwidthHz } = profile;
  const channels =
    request.frequency === undefined
      ? (request.channels ?? settings.plan)
      : { centresHz: [request.frequency], widthHz: usableBandwidthHz };
  const shape = { sampleRateHz, usableBandwidthHz, channelWidthHz: channels.widthHz };
  checkChannelWidth(shape);
  const channelsByTuning = planSweep(channels, profile);
  const tuningsHz = [...channelsByTuning.keys()];
  checkSweep(tuningsHz, profile);
  checkMockFlags(address, request, channels.centresHz.length);

  const leastMs = ((LEAST_SPECTRA * spectrumSize(shape)) / sampleRateHz) * 1e3;
  const dwellMs = Math.max(leastMs, tuningsHz.length > 1 ? request.dwell : request.duration);
  const sweepMs = tuningsHz.length * (dwellMs + profile.retuneMs + profile.latencyMs);
  if (tuningsHz.length > 1 && sweepMs > request.duration) {
    warn(
      `One sweep of ${tuningsHz.length} tunings takes ${Math.ceil(sweepMs / 1e3)} s, and will be finished.`,
    );
  }

  const air = address.kind === "mock" ? sharedAir(request.air) : undefined;
  const radio = createRadio(address, { ...settings.radio, sampleRateHz }, { model, air, onWarning: warn });
  const close = (): Promise<void> => radio.close().finally(() => air?.close());
  try {
    if (air) await addPrimaryUsers(air, { ...settings.plan, ...channels }, request["primary-user"], warn);
    await radio.open();
  } catch (error) {
    if (!(error instanceof SassError && error.kind === "hung")) await close();
    throw error;
  }
  return {
    shape,
    channelsByTuning,
    isDivided: request.frequency === undefined,
    isLive: true,
    startTime: new Date(),
    expectedS: undefined,
    blocks: (stop) => sweepBlocks(radio, { tuningsHz, dwellMs, durationMs: request.duration }, stop, warn),
    close,
  };
}

function takesRate(model: DeviceModel, sampleRateHz: number): boolean {
  return SAMPLE_RATES_HZ[model].some(
    ([lowest, highest]) => sampleRateHz >= lowest && sampleRateHz <= highest,
  );
}

/** The mock plays an RTL-SDR wherever one would serve. */
function modelOf({ kind }: RadioAddress, { rate, frequency, channels }: SenseRequest): DeviceModel {
  if (kind !== "mock") return kind === "hackrf" ? "hackrf" : "rtlsdr";
  const sampleRateHz = rate ?? DEFAULT_SAMPLE_RATE_HZ.rtlsdr;
  const [lowestHz, highestHz] = radioProfile(kind, "rtlsdr", sampleRateHz).frequencyRangeHz;
  const centresHz = channels?.centresHz ?? (frequency === undefined ? [] : [frequency]);
  const isInRange = centresHz.every((centreHz) => centreHz >= lowestHz && centreHz <= highestHz);
  return isInRange && takesRate("rtlsdr", sampleRateHz) ? "rtlsdr" : "hackrf";
}

function checkMockFlags({ kind }: RadioAddress, request: SenseRequest, channelCount: number): void {
  if (kind !== "mock" && (request.air !== undefined || request["primary-user"].length > 0)) {
    refuse("--air and --primary-user belong to the mock air. Remove them, or use --radio mock.");
  }
  for (const { channel } of request["primary-user"]) {
    if (channel === "all" || channel < channelCount) continue;
    refuse(`--primary-user: There is no channel ${channel}. They are numbered 0 to ${channelCount - 1}.`);
  }
}

/** Visits each tuning in turn, in whole sweeps, so that every channel is watched for as long. */
export async function* sweepBlocks(
  radio: Radio,
  { tuningsHz, dwellMs, durationMs }: Sweep,
  stop: AbortSignal,
  warn: Warn,
  clock: Clock = systemClock,
): AsyncGenerator<CaptureBlock> {
  const samplesPerMs = radio.profile.sampleRateHz / 1e3;
  const visitSamples = Math.ceil(dwellMs * samplesPerMs);
  let originMs: number | undefined;
  let firstSample = 0;
  let gapCount = 0;
  let endS = 0;
  do {
    for (const tunedHz of tuningsHz) {
      if (stop.aborted) break;
      await radio.listen(tunedHz);
      let heardMs = clock.nowMs();
      for (let takenCount = 0; takenCount < visitSamples && !stop.aborted;) {
        const block = await radio.read(clock.nowMs() + POLL_MS);
        if (block === undefined) {
          if (clock.nowMs() - heardMs < STALL_MS) continue;
          throw new SassError("radio", "The radio has stopped sending samples. Plug it in again.");
        }
        originMs ??= block.startMs;
        const samples = block.samples.subarray(0, 2 * (visitSamples - takenCount));
        const startsRun = takenCount === 0 || block.afterGap;
        // Within a run, time is the count of samples: the radio's estimates of it jitter.
        const timeS = startsRun ? Math.max(endS, (block.startMs - originMs) / 1e3) : endS;
        if (block.afterGap) gapCount++;
        const midSweep = tuningsHz.length > 1 && (takenCount > 0 || tunedHz !== tuningsHz[0]);
        yield { samples, tunedHz, timeS, firstSample, startsRun, midSweep };
        takenCount += samples.length / 2;
        firstSample += samples.length / 2;
        endS = timeS + samples.length / 2 / samplesPerMs / 1e3;
        heardMs = clock.nowMs();
        if (tuningsHz.length === 1 && endS * 1e3 >= dwellMs) break;
      }
    }
  } while (tuningsHz.length > 1 && endS * 1e3 < durationMs && !stop.aborted);
  const { intact } = await radio.stopListening();
  if (gapCount > 0 || !intact) warn("Samples were lost, so some time went unwatched. Lower --rate.");
}
