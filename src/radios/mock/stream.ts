import { HACKRF_TRANSFER_BYTES, RTLSDR_TRANSFER_BYTES } from "../models.js";
import type { MockDevice } from "./device.js";

/** The drivers' rings hold this much for a reader that falls behind. */
const BACKLOG_MS = 1000;
const MAX_BACKLOG_SAMPLES = 4 * 2 ** 20;
export const MAX_BLOCK_SAMPLES = 2 ** 19;
const TIMESTAMP_JITTER_MS = 0.3;
/** How long before the time given to `listen` a HackRF's last transfer ends. */
const TURN_LEAD_MS = 1;

const transferSamplesOf = ({ model }: MockDevice): number =>
  (model === "hackrf" ? HACKRF_TRANSFER_BYTES : RTLSDR_TRANSFER_BYTES) / 2;

/** As the HackRF's driver does, it delays a new stream so that whole transfers end at the turn. */
export function streamStartMs(device: MockDevice, earliestMs: number, untilMs: number | undefined): number {
  if (untilMs === undefined || device.profile.turnLatencyMs === undefined) return earliestMs;
  const transferMs = transferSamplesOf(device) * device.sampleMs;
  const spareMs = untilMs - device.hostOffsetMs() - TURN_LEAD_MS - earliestMs;
  return spareMs >= transferMs && spareMs < Infinity ? earliestMs + (spareMs % transferMs) : earliestMs;
}

export interface Span {
  readonly startMs: number;
  readonly count: number;
  readonly afterGap: boolean;
}

/** The bookkeeping of one sample stream, on the air's clock. Samples reach the host in whole transfers. */
export class MockStream {
  /** Transfers reach the host a little late, so its idea of their time is late too. */
  readonly timestampErrorMs: number;
  private readonly sampleMs: number;
  private readonly transferSamples: number;
  private readonly backlogSamples: number;
  private nextSample = 0;
  private hasDelivered = false;
  centreHz = NaN;
  intact = true;

  constructor(
    device: MockDevice,
    private readonly startMs: number,
  ) {
    this.timestampErrorMs = device.air.random() * TIMESTAMP_JITTER_MS;
    this.sampleMs = device.sampleMs;
    this.transferSamples = transferSamplesOf(device);
    this.backlogSamples = Math.min(Math.ceil(BACKLOG_MS / this.sampleMs), MAX_BACKLOG_SAMPLES);
  }

  retune(centreHz: number, goodFromMs: number): void {
    this.centreHz = centreHz;
    this.nextSample = Math.max(0, Math.ceil((goodFromMs - this.startMs) / this.sampleMs));
    this.hasDelivered = false;
  }

  /** When `take` will next have something. */
  nextArrivalMs(): number {
    const transfers = Math.floor(this.nextSample / this.transferSamples) + 1;
    // One sample more, so that rounding cannot leave the transfer unfinished at that time.
    return this.timeOf(transfers * this.transferSamples + 1);
  }

  take(nowMs: number): Span | undefined {
    const transfers = Math.floor((nowMs - this.startMs) / this.sampleMs / this.transferSamples);
    const arrived = transfers * this.transferSamples;
    if (arrived <= this.nextSample) return undefined;

    const overran = arrived - this.nextSample > this.backlogSamples;
    const first = overran ? arrived - Math.floor(this.backlogSamples / 2) : this.nextSample;
    const count = Math.min(arrived - first, MAX_BLOCK_SAMPLES);
    const afterGap = overran && this.hasDelivered;
    this.intact &&= !overran;
    this.nextSample = first + count;
    this.hasDelivered = true;
    return { startMs: this.timeOf(first), count, afterGap };
  }

  private timeOf(sample: number): number {
    return this.startMs + sample * this.sampleMs;
  }
}
