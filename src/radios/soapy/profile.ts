import type { RadioNeeds } from "../plugin.js";
import { isWithin, type RadioProfile, type Range } from "../profile.js";
import { type Abilities, type Driver, driverOf, FAR_HZ } from "./drivers.js";
import type { SoapyRequest } from "./settings.js";

/** A device as it has been set up. */
export interface Setup extends Abilities {
  readonly sampleRateHz: number;
  readonly bufferSamples: number;
}

/** How often a radio with a clock is asked for samples. A base station listens right up to its burst. */
export const STAMPED_PACKET_MS = { bs: 0.5, rx: 2 };
/** For two processes to wake and for the first samples to reach the radio. */
const HANDOVER_MS = 3;
/** For turning the gain up before a burst, or down after it. */
export const UNMUTE_MS = 1;
/** From starting a stream, or writing to an idle one, until its first sample leaves. */
const START_MS = 0.5;
/** Without a word from the radio, its transmitter stays on this long after the burst should have ended. */
export const TAIL_MS = 3;

/** From starting to transmit without a clock, until the burst's first sample leaves. */
export function leadMs({ leadingBuffers = 0 }: Driver, { bufferSamples, sampleRateHz }: Setup): number {
  return START_MS + ((leadingBuffers * bufferSamples) / sampleRateHz) * 1e3;
}

/** The lowest usual rate that passes the whole plan, so that the oscillator can rest, or else what is needed. */
export function chooseSampleRateHz(driver: Driver, needs: RadioNeeds, possibleHz?: readonly Range[]): number {
  const usualHz = driver.ratesHz.filter((rateHz) => possibleHz === undefined || isWithin(rateHz, possibleHz));
  const ratesHz =
    usualHz.length > 0 ? usualHz : possibleHz!.map(([, highestHz]) => highestHz).sort((a, b) => a - b);
  const { widthHz = 1 } = needs.channels ?? {};
  const { bandwidthHz = 2 * widthHz } = needs;
  const passing = (wantedHz: number): number | undefined =>
    ratesHz.find((rateHz) => driver.passbandHz(rateHz) >= Math.max(wantedHz, bandwidthHz));
  // The tuning lies between two channels, so an odd number of them needs room for one more.
  return passing(2 * widthHz * Math.ceil(extentHz(needs) / widthHz / 2)) ?? passing(0) ?? ratesHz.at(-1)!;
}

function extentHz({ channels }: RadioNeeds): number {
  if (channels === undefined) return 0;
  return Math.max(...channels.centresHz) - Math.min(...channels.centresHz) + channels.widthHz;
}

/** What the driver's name alone suggests. */
export function assumedProfile(request: SoapyRequest): RadioProfile {
  const driver = driverOf(request.address.args);
  const sampleRateHz = request.settings.sampleRateHz ?? chooseSampleRateHz(driver, request);
  const bufferSamples =
    driver.bufferSamples?.(sampleRateHz) ?? (driver.usual.hasClock ? 0 : sampleRateHz * 0.01);
  return profileOf(request, driver, { ...driver.usual, sampleRateHz, bufferSamples });
}

export function profileOf(request: SoapyRequest, driver: Driver, setup: Setup): RadioProfile {
  const { canTransmit, fullDuplex, hasClock, sampleBits, sampleRateHz, sampleRatesHz } = setup;
  const tuneMs = extentHz(request) > FAR_HZ ? (driver.farTuneMs ?? driver.tuneMs) : driver.tuneMs;
  const tunerCount = fullDuplex && request.role === "bs" ? 2 : 1;
  const latencyMs = Math.max((setup.bufferSamples / sampleRateHz) * 1e3, STAMPED_PACKET_MS[request.role]);
  const receiver: RadioProfile = {
    ...{ kind: "soapy", canTransmit, canHop: true, sampleRateHz, sampleRatesHz, sampleBits, latencyMs },
    frequencyRangeHz: setup.frequencyRangeHz,
    usableBandwidthHz: Math.min(
      driver.passbandHz(sampleRateHz),
      request.settings.soapyBandwidthHz ?? Infinity,
    ),
    retuneMs: tunerCount * tuneMs + driver.settleMs,
    turnaroundMs: Infinity,
    prefersSpan: true,
  };
  if (!canTransmit) return receiver;

  const timedBursts = hasClock && fullDuplex;
  const mutingMs = driver.restsQuietly ? 0 : UNMUTE_MS;
  const keyedEarlyMs = mutingMs + (timedBursts ? 0 : leadMs(driver, setup));
  // A half-duplex radio must also stop its receiver and retune.
  const turnMs = fullDuplex ? 0 : 3 + tuneMs;
  return {
    ...receiver,
    ...{ fullDuplex, timedBursts, canStream: true, calibrationMs: driver.calibrationMs },
    ...(fullDuplex && { turnLatencyMs: latencyMs }),
    turnaroundMs: turnMs + HANDOVER_MS + keyedEarlyMs,
    keyingMs: timedBursts && driver.restsQuietly ? 1 : HANDOVER_MS + keyedEarlyMs + TAIL_MS + mutingMs,
  };
}
