import { z } from "zod";
import { checkArgument } from "../options/arguments.js";
import { refuse } from "../options/mistakes.js";
import { RECEIVING_SHAPE, SENDING_SHAPE } from "../payload/options.js";
import { MAX_CHANNELS, MAX_SLOT_MS, MIN_SLOT_MS } from "../protocol/band-plan.js";
import { type Clock, systemClock } from "../runtime/clock.js";
import type { Role } from "./feasibility.js";
import type { RunOptions, StationOptions } from "./station.js";

// What a program hands to a station, held to the ranges of the command line.

const DAY_MS = 86_400_000;
/** Two readings of one clock are closer than this, and a virtual clock is much further from the system's. */
const SAME_TIME_MS = 1000;

const anyFunction = z.custom((value) => typeof value === "function", "Expected a function");
const withMethods = (...names: string[]): z.ZodRawShape =>
  Object.fromEntries(names.map((name) => [name, anyFunction]));
const lengthMs = (lowest: number): z.ZodType => z.number().min(lowest).or(z.literal(Infinity));
const share = z.number().min(0).max(1, "Expected a fraction of at most 1, such as 0.01 for 1 %");

export const PLAN_SCHEMA = z.strictObject({
  centresHz: z.array(z.number().positive()).min(1).max(MAX_CHANNELS),
  widthHz: z.number().positive(),
  fit: z.enum(["pad", "downsize"]),
  slotMs: z.int().min(MIN_SLOT_MS).max(MAX_SLOT_MS),
  burstStartMs: z.int().min(0).max(MAX_SLOT_MS).optional(),
});

const PROFILE_SCHEMA = z.looseObject({
  kind: z.string(),
  canTransmit: z.boolean(),
  canHop: z.boolean(),
  frequencyRangeHz: z.array(lengthMs(0)).length(2),
  sampleRateHz: z.number().positive(),
  usableBandwidthHz: z.number().positive(),
  retuneMs: lengthMs(0),
  latencyMs: z.number().min(0),
  turnaroundMs: lengthMs(0),
});

const BAND_SCHEMA = z
  .strictObject({ lowHz: z.number().min(0), highHz: lengthMs(0) })
  .refine(({ lowHz, highHz }) => lowHz < Number(highHz), "Expected lowHz below highHz");

const LIMITS_SCHEMA = z
  .strictObject({
    permittedBands: z.array(BAND_SCHEMA).min(1, "An empty list permits nothing. Leave it out for no limit"),
    dutyCycle: share,
    channelDutyCycle: share,
    dutyWindowMs: z.number().min(1000).max(DAY_MS),
    maxDwellMs: lengthMs(1),
    channelOffMs: z.number().min(0).max(DAY_MS),
    interference: share.positive(),
  })
  .partial();

const STATION_SHAPE = {
  radio: z.looseObject({ profile: PROFILE_SCHEMA, ...withMethods("open", "listen", "read", "close") }),
  plan: PLAN_SCHEMA,
  networkId: z.int().min(0).max(0xffff).optional(),
  tuning: z.enum(["retune", "span"]).optional(),
  falseAlarmRate: z.number().min(1e-12).max(0.5).optional(),
  holdOffMs: lengthMs(0).optional(),
  record: z.strictObject({ path: z.string().min(1), maxBytes: lengthMs(1) }).optional(),
  stateDir: z.string().min(1).optional(),
  clock: z.looseObject(withMethods("nowMs", "sleepUntil")).optional(),
  onEvent: anyFunction.optional(),
};

const ROLE_SHAPES = {
  bs: {
    ...SENDING_SHAPE,
    transmit: z.boolean().optional(),
    mode: z.string().optional(),
    keepPhase: z.boolean().optional(),
    limits: LIMITS_SCHEMA.optional(),
  },
  rx: { ...RECEIVING_SHAPE, strategy: z.unknown().optional() },
};

/** A program may hand one object to both kinds of station, so each passes over the other's keys. */
const PASSED_OVER = Object.fromEntries(
  Object.keys({ ...ROLE_SHAPES.bs, ...ROLE_SHAPES.rx }).map((key) => [key, z.unknown().optional()]),
);

export function checkStationOptions(role: Role, options: StationOptions): void {
  checkArgument(
    "options",
    options,
    z.strictObject({ ...PASSED_OVER, ...STATION_SHAPE, ...ROLE_SHAPES[role] }),
  );
  const { clock = systemClock } = options;
  const { clock: radiosClock = clock } = options.radio as { clock?: Clock };
  if (Math.abs(radiosClock.nowMs() - clock.nowMs()) > SAME_TIME_MS) {
    refuse("The radio runs on another clock than the station. Give the station the radio's, as `clock`.");
  }
}

const RUN_SCHEMA = z
  .strictObject({ signal: z.instanceof(AbortSignal), slots: z.int().min(0).or(z.literal(Infinity)) })
  .partial();

export function checkRunOptions(options: RunOptions): void {
  checkArgument("options", options, RUN_SCHEMA);
}
