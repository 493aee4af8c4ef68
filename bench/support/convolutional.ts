// The usual alternative to the turbo code: K=7, rate 1/2, soft Viterbi, given perfect synchronisation.
import { burstSymbols } from "../../src/waveforms/gmsk/burst-format.js";
import { addNoise, type Conditions, type Random } from "./gmsk-channel.js";

const STATES = 64;
const parity = (value: number): number => (value === 0 ? 0 : (value & 1) ^ parity(value >> 1));
const outputsOf = (generator: number): Uint8Array =>
  Uint8Array.from({ length: 2 * STATES }, (_, history) => parity(history & generator));
const [FIRST, SECOND] = [outputsOf(0o171), outputsOf(0o133)];

/** The code is linear, so it sends zeros: the block is lost if some other path costs less than nothing. */
function isLost(received: Float32Array): boolean {
  let costs = new Float32Array(STATES).fill(Infinity).fill(0, 0, 1);
  let next = new Float32Array(STATES);
  for (let at = 0; at < received.length; at += 2) {
    const via = (history: number): number =>
      costs[history >> 1]! + FIRST[history]! * received[at]! + SECOND[history]! * received[at + 1]!;
    for (let state = 0; state < STATES; state++) next[state] = Math.min(via(state), via(state + STATES));
    [costs, next] = [next, costs];
  }
  return costs[0]! < 0;
}

/** In place of the turbo code in a burst of ours, whose whole energy counts. */
export function convolutionalLossRate(
  { ebN0Db, bursts, messageBytes = 128, extraBytes = 0 }: Conditions,
  random: Random,
): number {
  const byteCount = messageBytes + extraBytes;
  const esN0 = (10 ** (ebN0Db / 10) * 8 * messageBytes) / burstSymbols(byteCount);
  let lost = 0;
  for (let trial = 0; trial < bursts; trial++) {
    if (isLost(addNoise(new Float32Array(2 * (8 * (byteCount + 4) + 6)).fill(1), 1 / esN0, random))) lost++;
  }
  return lost / bursts;
}
