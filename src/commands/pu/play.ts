import type { AnyRadio } from "../../radios/radio.js";
import type { Clock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import type { Signal } from "./signal.js";

/** Times are on the radio's clock, counted in samples from the first. `user` indexes the signal's users. */
export interface UserEvent {
  readonly event: "pu-on" | "pu-off";
  readonly user: number;
  readonly channel: number;
  readonly centreHz: number;
  readonly startMs: number;
  /** Of `pu-off`. */
  readonly endMs?: number;
}

export interface PlayOptions {
  readonly radio: AnyRadio;
  readonly clock: Clock;
  readonly durationMs: number;
  readonly stop: AbortSignal;
  readonly onEvent: (event: UserEvent) => void;
}

export interface Played {
  readonly startMs?: number;
  readonly endMs: number;
  /** The host fell behind the radio, so the signal came later than its events say. */
  readonly hadHoles: boolean;
}

/** Time for the radio to fill its buffers before the first sample leaves. */
const LEAD_MS = 100;
const LATEST_START_MS = 5000;
const LOOK_AHEAD_MS = 1000;

/** Sends the signal as one transmission, and reports each edge as it happens. The radio is closed afterwards. */
export async function play(
  signal: Signal,
  { radio, clock, durationMs, stop, onEvent }: PlayOptions,
): Promise<Played> {
  const { centreHz } = signal.tuning;
  const over = new AbortController();
  const cutOff = (): void => {
    over.abort();
    radio.close().catch(() => {});
  };
  let startMs: number | undefined;
  let reporting: Promise<void> | undefined;
  let hadHoles = false;
  stop.addEventListener("abort", cutOff);
  try {
    if (!stop.aborted) await radio.open();
    if (radio.needsCalibration?.(centreHz)) await radio.calibrate?.(centreHz);
    const rest = signal.pieces(durationMs);
    const samples = rest.next().value!;
    const onStart = (startedMs: number): void => {
      startMs = startedMs;
      reporting = report(signal, clock, [startedMs, startedMs + durationMs], over.signal, onEvent);
    };
    const firstMs = clock.nowMs() + LEAD_MS;
    const times = { startMs: firstMs, latestStartMs: firstMs + LATEST_START_MS };
    const { outcome } = await radio.transmit({ samples, rest, centreHz, ...times, onStart });
    if (outcome === "late")
      throw new SassError("radio", "The radio did not start in time. Nothing was sent.");
    hadHoles = outcome === "underrun";
  } catch (error) {
    if (!stop.aborted) throw error;
  } finally {
    stop.removeEventListener("abort", cutOff);
    over.abort();
    await Promise.all([reporting, radio.close()]);
  }
  return { startMs, endMs: Math.min(clock.nowMs(), (startMs ?? Infinity) + durationMs), hadHoles };
}

/** Ends with a `pu-off` for every user that is still on, when the span ends or `over` aborts. */
async function report(
  { users, settings }: Signal,
  clock: Clock,
  [firstMs, plannedEndMs]: readonly [number, number],
  over: AbortSignal,
  onEvent: (event: UserEvent) => void,
): Promise<void> {
  let endMs = plannedEndMs;
  over.addEventListener("abort", () => (endMs = Math.min(endMs, clock.nowMs())));
  const onSinceMs = new Map<number, number>();
  const emit = (user: number, atMs: number): void => {
    const place = { user, channel: settings[user]!.channel, centreHz: users[user]!.centreHz };
    const startMs = onSinceMs.get(user);
    if (onSinceMs.delete(user)) return onEvent({ event: "pu-off", ...place, startMs: startMs!, endMs: atMs });
    onSinceMs.set(user, atMs);
    onEvent({ event: "pu-on", ...place, startMs: atMs });
  };

  for (let fromMs = 0; firstMs + fromMs < endMs; fromMs += LOOK_AHEAD_MS) {
    const untilMs = fromMs + LOOK_AHEAD_MS;
    const edges = users.flatMap((each, user) =>
      each
        .periods(Math.max(0, fromMs - 1), untilMs)
        .flatMap((period) => [period.startMs, period.endMs])
        .filter((edgeMs) => edgeMs >= fromMs && edgeMs < untilMs)
        .map((edgeMs) => ({ user, atMs: firstMs + edgeMs })),
    );
    for (const { user, atMs } of edges.sort((a, b) => a.atMs - b.atMs)) {
      await clock.sleepUntil(Math.min(atMs, endMs), over);
      if (atMs < endMs) emit(user, atMs);
    }
    await clock.sleepUntil(Math.min(firstMs + untilMs, endMs), over);
  }
  for (const user of [...onSinceMs.keys()]) emit(user, endMs);
}
