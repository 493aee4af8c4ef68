import { modulo } from "./whole-numbers.js";

/** Where a base station with this phase is in this slot. */
export function logicalChannelAt(sequence: readonly number[], slot: number, phase: number): number {
  return sequence[modulo(slot + phase, sequence.length)]!;
}

/** How many phases hop differently: 2N', except that the two shifts of `0,0` are one. */
export function phaseCount(sequence: readonly number[]): number {
  return sequence.length === 2 ? 1 : sequence.length;
}

/** The two phases that put a base station on this channel in this slot; none for an unknown channel. */
export function phasesOfDelivery(
  sequence: readonly number[],
  slot: number,
  logicalChannel: number,
): number[] {
  const first = sequence.indexOf(logicalChannel);
  if (first < 0) return [];
  if (phaseCount(sequence) === 1) return [0];
  return [first, first + logicalChannel + 1].map((position) => modulo(position - slot, sequence.length));
}
