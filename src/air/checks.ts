import { z } from "zod";
import { refuse } from "../options/mistakes.js";
import type { Clock } from "../runtime/clock.js";
import { NAME_BYTES } from "./native-air.js";
import { SURROUNDINGS_SHAPE } from "./native-environment.js";

// The schemas hold keys and types. Ranges are checked where the defaults are known.

/** Unlike `z.number`, it takes Infinity. */
export const quantity = z.custom((value) => typeof value === "number", "Expected a number").optional();

export const clockSchema = z.custom<Clock>((value) => {
  const clock = value as Partial<Clock> | null | undefined;
  return typeof clock?.nowMs === "function" && typeof clock.sleepUntil === "function";
}, "Expected a clock: systemClock, or a new VirtualClock()");

export const AIR_SCHEMA = z.strictObject({
  clock: clockSchema,
  seed: z.number().optional(),
  path: z
    .string()
    .regex(/^[^\0]+$/, "Expected the path of a file")
    .optional(),
  ...SURROUNDINGS_SHAPE,
});

const PRESENCE_SHAPE = {
  centreHz: quantity,
  snrDb: quantity,
  startMs: quantity,
  endMs: quantity,
  heardBy: z.array(z.string()).optional(),
};

export const PRIMARY_USER_SCHEMA = z.strictObject({
  ...PRESENCE_SHAPE,
  waveform: z.enum(["noise", "tone"]).optional(),
  bandwidthHz: quantity,
  busyMs: quantity,
  meanIdleMs: quantity,
});

export const REPLAY_SCHEMA = z.strictObject({
  ...PRESENCE_SHAPE,
  path: z.string(),
  format: z.string().optional(),
  sampleRateHz: quantity,
  fullScaleSnrDb: quantity,
  loop: z.boolean().optional(),
  longestPauseMs: z.number().min(0).optional(),
  onWarning: z.custom((value) => typeof value === "function", "Expected a function").optional(),
});

/** Returns the value. NaN is in no range. */
export function within(name: string, value: number, lowest: number, highest: number): number {
  if (typeof value === "number" && value >= lowest && value <= highest) return value;
  refuse(`On the mock air, ${name} must be from ${lowest} to ${highest}, not ${value}.`);
}

export function radioName(name: string): string {
  if (name !== "" && Buffer.byteLength(name) < NAME_BYTES && !/\p{Cc}/u.test(name)) return name;
  refuse(`A mock radio's name takes 1 to ${NAME_BYTES - 1} bytes, without control characters.`);
}
