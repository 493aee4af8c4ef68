import { z } from "zod";
import { ENVIRONMENT_NAMES, type EnvironmentName, HIGHEST_SPEED_KMH } from "./environment.js";
import type { Surroundings } from "./environment.js";
import { MAX_PATHS, nativeAir, type NativeEnvironment } from "./native-air.js";

const nameSchema = z.enum(ENVIRONMENT_NAMES);
const between = (lowest: number, highest: number): z.ZodNumber => z.number().min(lowest).max(highest);
const pathSchema = z.strictObject({
  delayUs: between(0, 100),
  powerDb: between(-100, 100),
  directShare: between(0, 1).optional(),
});

/** A plain union would say no more than "Invalid input", whichever side was meant. */
function nameOr(other: z.ZodType): z.ZodType {
  return z.unknown().superRefine((value, context) => {
    const { error } = (typeof value === "string" ? nameSchema : other).safeParse(value);
    for (const { path, message } of error?.issues ?? []) context.addIssue({ code: "custom", path, message });
  });
}

const customSchema = z.strictObject({
  like: nameSchema,
  paths: nameOr(z.array(pathSchema).max(MAX_PATHS)),
  linewidthHz: between(0, 2000),
  imageDbc: between(-200, -10),
  spurDb: between(-200, 90),
  spurSpacingHz: between(100e3, 10e9),
  warmUpPpm: between(0, 100),
  saturationDb: between(-20, 200),
});

export const SURROUNDINGS_SHAPE = {
  environment: nameOr(customSchema.partial()).optional(),
  speedKmh: between(0, HIGHEST_SPEED_KMH).optional(),
};

export function namedEnvironment(name: EnvironmentName): NativeEnvironment {
  const named = {} as NativeEnvironment;
  nativeAir().environment(ENVIRONMENT_NAMES.indexOf(name), named);
  return { ...named, paths: named.paths.slice(0, named.pathCount) };
}

export function nativeEnvironment({ environment = "ideal", speedKmh }: Surroundings): NativeEnvironment {
  const {
    like = "ideal",
    paths = like,
    ...faults
  } = typeof environment === "string" ? { like: environment } : environment;
  const terrain = typeof paths === "string" ? namedEnvironment(paths) : { ...namedEnvironment(like), paths };
  const silentPath = { delayUs: 0, powerDb: 0 };
  return {
    ...namedEnvironment(like),
    ...Object.fromEntries(Object.entries(faults).filter(([, value]) => value !== undefined)),
    speedKmh: speedKmh ?? (terrain.speedKmh || namedEnvironment("flat").speedKmh),
    pathCount: terrain.paths.length,
    paths: Array.from({ length: MAX_PATHS }, (_, index) => {
      const path = terrain.paths[index];
      return { ...(path ?? silentPath), directShare: path?.directShare ?? 0 };
    }),
  };
}
