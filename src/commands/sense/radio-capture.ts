import { type Flags, givenFlag } from "../../options/flags.js";
import { refuse } from "../../options/mistakes.js";
import type { Channels } from "../../options/quantities.js";
import { PLAN_SETTINGS } from "../../protocol/settings.js";
import * as radios from "../../radios/choice.js";
import { isWithin } from "../../radios/profile.js";
import type { AnyRadio } from "../../radios/radio.js";
import { type Clock, systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import { spectrumSize, USUAL_WIDTH_HZ } from "../../sensing/channel-bins.js";
import { type Capture, type CaptureBlock, checkChannelWidth, type Warn } from "./capture.js";
import { SURVEY_FLAGS } from "./options.js";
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
  const { radio, channels } = await chooseRadio(request, warn);
  const givenFlags = SURVEY_FLAGS.filter((name) => givenFlag(flags, name));
  radios.idleRadioFlags(request.radio!, givenFlags).forEach(warn);
  const { profile } = radio;
  const { sampleRateHz, usableBandwidthHz } = profile;
  const shape = { sampleRateHz, usableBandwidthHz, channelWidthHz: channels.widthHz };
  checkChannelWidth(shape);
  const channelsByTuning = planSweep(channels, profile);
  const tuningsHz = [...channelsByTuning.keys()];
  checkSweep(tuningsHz, profile);

  const leastMs = ((LEAST_SPECTRA * spectrumSize(shape, USUAL_WIDTH_HZ)) / sampleRateHz) * 1e3;
  const dwellMs = Math.max(leastMs, tuningsHz.length > 1 ? request.dwell : request.duration);
  const sweepMs = tuningsHz.length * (dwellMs + profile.retuneMs + profile.latencyMs);
  if (tuningsHz.length > 1 && sweepMs > request.duration) {
    warn(
      `One sweep of ${tuningsHz.length} tunings takes ${Math.ceil(sweepMs / 1e3)} s, and will be finished.`,
    );
  }

  try {
    await radio.open();
  } catch (error) {
    if (!(error instanceof SassError && error.kind === "hung")) await radio.close();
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
    close: () => radio.close(),
  };
}

/** With `--frequency`, the radio's whole passband is the one channel. */
async function chooseRadio(
  request: SenseRequest,
  onWarning: Warn,
): Promise<{ radio: AnyRadio; channels: Channels }> {
  const { radio: address, rate, frequency } = request;
  const options = { ...radios.radioOptionsOf(request), sampleRateHz: rate, onWarning };
  const plan = request.channels ?? PLAN_SETTINGS.channels.read(PLAN_SETTINGS.channels.default);
  const centresHz = frequency === undefined ? plan.centresHz : [frequency];
  const asked = radios.requestOf(address!, options, { role: "rx", channels: { centresHz, widthHz: 0 } });
  const plugin = radios.pluginOf(address!);
  const { sampleRateHz, sampleRatesHz, usableBandwidthHz } =
    (await plugin.askProfile?.(asked)) ?? plugin.profile(asked);
  if (sampleRatesHz && !isWithin(sampleRateHz, sampleRatesHz)) {
    const ranges = sampleRatesHz.map((range) => range.join(" to ")).join(" or ");
    refuse(`--rate: This radio cannot take ${sampleRateHz} samples a second. Use ${ranges}.`);
  }
  const channels = { centresHz, widthHz: frequency === undefined ? plan.widthHz : usableBandwidthHz };
  for (const [name, mistake] of radios.radioConflicts(request, channels)) refuse(`--${name}: ${mistake}`);
  return { radio: await radios.findRadio(address!, options, { role: "rx", channels }), channels };
}

/** Visits each tuning in turn, in whole sweeps, so that every channel is watched for as long. */
export async function* sweepBlocks(
  radio: AnyRadio,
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
