// A strategy of your own: stay on a channel while it is free, and commit when deliveries leave one phase.
//
//   sassd simulate --protocol adaptive,paper --strategy examples/custom-strategy.js

/** @type {import("sass-radio").StrategyFactory} */
export default function stayWhileFree({ sequence, random }) {
  const channelAt = (slot, phase) => sequence[(slot + phase) % sequence.length];
  const logicalChannels = sequence.length / 2;
  // With one channel both shifts of the sequence are the same.
  let phases = logicalChannels === 1 ? [0] : [...sequence.keys()];
  let parkedOn = logicalChannels - 1;
  let quietSlots = 0;

  return {
    phase: undefined,

    choose(slot) {
      if (phases.length > 2) return parkedOn;
      return channelAt(slot, phases[Math.floor(random() * phases.length)]);
    },

    observe({ slot, channel, delivered, busyChannels }) {
      if (delivered !== undefined) {
        phases = phases.filter((phase) => channelAt(slot, phase) === delivered);
        if (phases.length === 1) this.phase = phases[0];
      } else if (busyChannels.includes(channel) || ++quietSlots >= sequence.length) {
        parkedOn = (parkedOn + logicalChannels - 1) % logicalChannels;
        quietSlots = 0;
      }
    },
  };
}
