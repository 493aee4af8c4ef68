/** How much of a reading's news is left a slot later. */
const PERSISTENCE = 0.8;
/** A channel's usual state starts as this, with the weight of so many readings; old readings fade. */
const PRIOR_FREE_SHARE = 0.6;
const PRIOR_READINGS = 6;
const READING_MEMORY = 0.9;
/** How much overdue bursts count against a channel, and for how long. */
const OVERDUE_PENALTY = 0.3;
const OVERDUE_MEMORY_FRAMES = 4;

/** Guesses, from what the detector saw and what listening brought, how well each channel would carry a burst. */
export class ChannelOutlook {
  private readonly sensedSlot: Float64Array;
  private readonly wasFree: Uint8Array;
  /** Recent readings of each channel, and how many of them said free. Both fade. */
  private readonly readings: Float64Array;
  private readonly freeReadings: Float64Array;
  /** Bursts that were due on a channel which seemed free, and did not come: the sign of a hidden user. */
  private readonly overdue: Float64Array;
  private readonly overdueSlot: Float64Array;

  constructor(
    channelCount: number,
    private readonly frameSlots: number,
  ) {
    this.sensedSlot = new Float64Array(channelCount);
    this.wasFree = new Uint8Array(channelCount);
    this.readings = new Float64Array(channelCount);
    this.freeReadings = new Float64Array(channelCount);
    this.overdue = new Float64Array(channelCount);
    this.overdueSlot = new Float64Array(channelCount);
  }

  noteSensed(slot: number, busyChannels: readonly number[], freeChannels: readonly number[]): void {
    for (const channel of busyChannels) this.noteReading(slot, channel, 0);
    for (const channel of freeChannels) this.noteReading(slot, channel, 1);
  }

  /** `expectedBursts` is how likely the base station was to be on the channel. */
  noteSilence(slot: number, channel: number, expectedBursts: number): void {
    this.overdue[channel] = this.overdueAt(slot, channel) + expectedBursts;
    this.overdueSlot[channel] = slot;
  }

  noteDelivery(channel: number): void {
    this.overdue[channel] = 0;
  }

  wasLastBusy(channel: number): boolean {
    return this.readings[channel]! > 0 && this.wasFree[channel] === 0;
  }

  /** The chance of a delivery if both ends are on this channel in this slot. */
  chance(slot: number, channel: number): number {
    const readings = this.readings[channel]!;
    const usual =
      (this.freeReadings[channel]! + PRIOR_READINGS * PRIOR_FREE_SHARE) / (readings + PRIOR_READINGS);
    const freshness = readings === 0 ? 0 : PERSISTENCE ** (slot - this.sensedSlot[channel]!);
    const free = usual + (this.wasFree[channel]! - usual) * freshness;
    return free * this.trust(slot, channel);
  }

  /** From 1, down towards 0 as it appears that a hidden user holds the channel. */
  trust(slot: number, channel: number): number {
    return 1 / (1 + OVERDUE_PENALTY * this.overdueAt(slot, channel) ** 2);
  }

  private noteReading(slot: number, channel: number, free: 0 | 1): void {
    this.sensedSlot[channel] = slot;
    this.wasFree[channel] = free;
    this.readings[channel] = this.readings[channel]! * READING_MEMORY + 1;
    this.freeReadings[channel] = this.freeReadings[channel]! * READING_MEMORY + free;
  }

  private overdueAt(slot: number, channel: number): number {
    const overdue = this.overdue[channel]!;
    if (overdue === 0) return 0;
    return (
      overdue * Math.exp((this.overdueSlot[channel]! - slot) / (OVERDUE_MEMORY_FRAMES * this.frameSlots))
    );
  }
}
