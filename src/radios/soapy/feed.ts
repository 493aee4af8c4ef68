import { systemClock } from "../../runtime/clock.js";
import type { RadioSamples, Transmission, TransmitResult } from "../radio.js";
import { type HostProcess, HUNG_AFTER_MS } from "./host-process.js";
import type { BurstRequest } from "./host/device.js";
import { nativeLink, statusOf } from "./link.js";

/** Enough for the host to begin with. The rest is copied while it does. */
const HEAD_SAMPLES = 2 ** 15;
const REFILL_MS = 5;

/** Has the host send a burst, and keeps it supplied with the samples. */
export async function feedBurst(
  host: HostProcess,
  { samples, rest, onStart }: Transmission<RadioSamples>,
  burst: BurstRequest,
  sampleRateHz: number,
): Promise<TransmitResult> {
  const { link } = host;
  let piece: RadioSamples | undefined = samples;
  let putCount = 0;
  let mistake: { error: unknown } | undefined;
  const patienceMs = (): number =>
    Math.max(0, burst.latestStartMs + (putCount / sampleRateHz) * 1e3 - systemClock.nowMs()) + HUNG_AFTER_MS;

  const put = (mostCount: number): void => {
    while (piece !== undefined) {
      const count = Math.min(piece.length >> 1, mostCount);
      const accepted = nativeLink().putBurst(link, piece, count, piece instanceof Int16Array);
      putCount += accepted;
      mostCount -= accepted;
      piece = piece.subarray(2 * accepted);
      if (piece.length < 2) piece = rest?.next().value as RadioSamples | undefined;
      else if (accepted === 0) return;
    }
    nativeLink().endBurst(link);
  };
  const refill = (): void => {
    try {
      const countBefore = putCount;
      put(Infinity);
      if (putCount > countBefore) host.extend(patienceMs());
      const { burstStartedMs } = statusOf(link);
      if (burstStartedMs > 0) onStart = void onStart?.(burstStartedMs);
    } catch (error) {
      // The caller's own code has failed, so the burst ends with what has been put.
      mistake ??= { error };
      piece = onStart = undefined;
    }
  };

  nativeLink().beginBurst(link);
  put(HEAD_SAMPLES);
  const sent = host.askWithin(patienceMs(), "transmit", burst);
  refill();
  const timer =
    piece === undefined && onStart === undefined && !mistake ? undefined : setInterval(refill, REFILL_MS);
  const result = await sent.finally(() => clearInterval(timer));
  if (mistake !== undefined) throw mistake.error;
  return result;
}
