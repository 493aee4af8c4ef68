import type { SlotEvent } from "../../station/events.js";
import type { Column } from "./story.js";

/** One slot of the demo as lines of text, for a pipe or a log. */
export function plainLines({ baseStation, primaryUserChannels, receivers, locks, messages }: Column): string {
  const place = ({ channel, outcome }: SlotEvent): string => `on ${channel ?? "all"}: ${outcome}`.padEnd(17);
  const line = [
    `slot ${String(baseStation.slot).padStart(2)}`,
    `primary users on ${primaryUserChannels.join(",")}`.padEnd(24),
    `base station ${place(baseStation)}`.trimEnd().padEnd(23),
    ...[...receivers].sort().map(([name, event]) => `${name} ${place(event)}`),
  ];
  const indent = " ".repeat(9);
  return [
    line.join("  ").trimEnd(),
    ...[...locks].map(([name, searchSlots]) => `${indent}${name} locked after ${searchSlots} slots`),
    ...messages.map(({ receiver, text }) => `${indent}${receiver} received: ${text}`),
  ].join("\n");
}
