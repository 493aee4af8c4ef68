import { keyingMs } from "../../radios/profile.js";
import type { Transmission, TransmitResult } from "../../radios/radio.js";
import type { StationContext } from "../station.js";
import { type LimitName, TransmitLimiter, type TransmitLimits } from "./limits.js";
import { slotBudget } from "./slot-budget.js";
import { maySend } from "../tuning.js";

export type TransmitterResult =
  | TransmitResult
  | { readonly outcome: "silent" }
  | { readonly outcome: "limited"; readonly limit: LimitName };

/** A radio may key up this much before the time it was given. */
const EARLY_START_MS = 1;

/** The only caller of `Radio.transmit`, so that no burst gets past the permission and the limits. */
export class Transmitter {
  private readonly limiter: TransmitLimiter;

  constructor(
    private readonly station: StationContext,
    private readonly enabled: boolean,
    private readonly limits: TransmitLimits,
  ) {
    const { radio, plan } = station;
    const longestMs = slotBudget(plan.slotMs, radio.profile, limits).longestBurstMs + keyingMs(radio.profile);
    this.limiter = new TransmitLimiter(limits, plan.centresHz.length, longestMs);
  }

  async send(channel: number, transmission: Transmission): Promise<TransmitterResult> {
    if (!this.enabled) return { outcome: "silent" };
    const { radio, plan, clock } = this.station;
    const burstMs = (transmission.samples.length / 2 / radio.profile.sampleRateHz) * 1e3;
    const planned = {
      channel,
      startMs: transmission.startMs - EARLY_START_MS,
      durationMs: burstMs + keyingMs(radio.profile),
    };
    const isInBand = maySend(plan, channel, transmission.centreHz, this.limits.permittedBands);
    const limit = isInBand ? this.limiter.brokenBy(planned) : "permitted-band";
    if (limit !== undefined) return { outcome: "limited", limit };

    let result: TransmitResult | undefined;
    try {
      result = await radio.transmit(transmission);
      return result;
    } finally {
      // A late start, a slow stop or a failure is charged for all the time that the radio may have been on.
      if (result?.outcome !== "late") {
        const durationMs = Math.max(planned.durationMs, clock.nowMs() - planned.startMs);
        this.limiter.record({ ...planned, durationMs });
      }
    }
  }
}
