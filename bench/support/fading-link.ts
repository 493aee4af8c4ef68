// A whole link to a receiver that drives through town, in virtual time.
import { FULL_SCALE_SNR_DB, Link } from "./link.js";
import { talker } from "./neighbours.js";

const SNR_DB = 15;

/** The counts are from the receiver's first lock on. */
export async function driveThroughTown(slotCount: number) {
  const link = new Link({ environment: "urban", speedKmh: 50 });
  const sender = talker(link, 800, { sampleRateHz: 2e6, repeatMs: 0 });
  const receiver = link.receiver({ sampleRateHz: 1.024e6, pathLossDb: FULL_SCALE_SNR_DB - SNR_DB });
  await link.until(60_000, () => receiver.of("lock").length > 0);
  const lockMs = link.clock.nowMs();
  await link.until(lockMs + slotCount * link.plan.slotMs);
  await link.close();
  const sent = sender.of("sent").filter(({ startMs }) => startMs > lockMs);
  const deliveries = receiver.of("delivered").map(({ delivery }) => delivery!);
  const heard = new Set(deliveries.map(({ burstCount }) => burstCount));
  return {
    lockMs,
    unlockCount: receiver.of("unlock").length,
    sentCount: sent.length,
    deliveredCount: sent.filter(({ burst }) => heard.has(burst!.burstCount)).length,
    deliveries,
  };
}
