import { z } from "zod";
import { MAX_CHANNELS } from "../../protocol/band-plan.js";
import type { Recording } from "../../recording/open-recording.js";
import type { SassCapture, SassGlobal } from "../../station/sigmf-extension.js";

/** How to listen to one capture of a recording. */
export interface Hop {
  readonly offsetsHz: readonly number[];
  /** Whether to try the bursts that its end cuts off. */
  readonly flushes: boolean;
}

/** What the program that made a recording noted in its metadata. */
export interface StationNotes {
  readonly networkId?: number;
  readonly widthHz?: number;
  readonly planFingerprint?: number;
  /** By the capture's first sample. */
  readonly hops: ReadonlyMap<number, Hop>;
}

const index = z.number().int().nonnegative();
const GLOBAL = z.object({
  "sass:network": index.max(0xffff).optional(),
  "sass:channels": z.array(z.number()).min(1).max(MAX_CHANNELS).optional(),
  "sass:channel_width": z.number().positive().optional(),
  "sass:plan_fingerprint": index.optional(),
}) satisfies z.ZodType<SassGlobal>;
const CAPTURE = z.object({
  "core:sample_start": index,
  "core:frequency": z.number().nullish(),
  "sass:channel": index.optional(),
  "sass:transmitted": z.boolean().optional(),
}) satisfies z.ZodType<SassCapture>;
const METADATA = z.object({ global: GLOBAL, captures: z.array(CAPTURE) });

export function stationNotes(
  { metadata, sampleRateHz }: Recording,
  onWarning: (message: string) => void,
): StationNotes {
  const hops = new Map<number, Hop>();
  if (metadata === undefined) return { hops };
  const { data, error } = METADATA.safeParse(metadata);
  if (data === undefined) {
    const { path, message } = error.issues[0]!;
    onWarning(`The metadata is wrong at ${path.join(".")} (${message}), so its sass: fields are not used.`);
    return { hops };
  }

  const centresHz = data.global["sass:channels"] ?? [];
  for (const capture of data.captures) {
    const channel = capture["sass:channel"];
    const offsetsHz = (channel === undefined ? centresHz : centresHz.slice(channel, channel + 1))
      .map((centreHz) => centreHz - (capture["core:frequency"] ?? NaN))
      .filter((offsetHz) => Math.abs(offsetHz) <= sampleRateHz / 2);
    // A receiver gives up a burst when it hops, and its recording must give the same messages.
    const flushes = capture["sass:transmitted"] === true;
    if (offsetsHz.length > 0) hops.set(capture["core:sample_start"], { offsetsHz, flushes });
  }
  return {
    networkId: data.global["sass:network"],
    widthHz: data.global["sass:channel_width"],
    planFingerprint: data.global["sass:plan_fingerprint"],
    hops,
  };
}
