import { hopSequence } from "../../../src/protocol/sequence.js";
import { Link, planOf } from "../../../bench/support/link.js";

const OFFSETS = 20;
const WITHIN_FRAMES = 5;

/**
 * Starts a receiver at each of 20 places in every slot of one frame. Each must lock, and then receive the
 * next three bursts, which a wrong phase cannot. Returns where that failed.
 */
export async function shiftsWithoutLock(strategy, channelCount) {
  const link = new Link({ plan: planOf(channelCount) });
  const { slotMs } = link.plan;
  const frameSlots = hopSequence(channelCount, "pad").length;
  link.baseStation({ sampleRateHz: 2e6 });
  const trials = Array.from({ length: frameSlots * OFFSETS }, (_, step) => {
    const trial = { shift: step / OFFSETS, isLocked: false, afterLock: [] };
    const onEvent = ({ event, outcome }) => {
      if (event === "lock") trial.isLocked = true;
      if (event === "slot" && trial.isLocked && trial.afterLock.push(outcome) === 3) void receiver.stop();
    };
    const startMs = (1 + trial.shift) * slotMs;
    const receiver = link.receiver({ strategy, startMs, sampleRateHz: 1.024e6, crystalPpm: 20, onEvent });
    return trial;
  });
  const deadlineMs = (WITHIN_FRAMES + 2) * frameSlots * slotMs;
  await link.until(deadlineMs, () => trials.every(({ afterLock }) => afterLock.length >= 3));
  await link.close();
  return trials.filter(({ afterLock }) => afterLock.join() !== "delivered,delivered,delivered");
}
