import { refuse } from "../options/mistakes.js";
import { radioName, within } from "./checks.js";
import { nativeAir, type NativeUser, TEXT_BYTES, WAVEFORMS } from "./native-air.js";

/** What every kind of primary user has. Times are those of the air's clock. */
export interface Presence {
  /** Its power while on, over the noise in 250 kHz. Default 20. */
  readonly snrDb?: number;
  /** Default: now. */
  readonly startMs?: number;
  /** Default: never. */
  readonly endMs?: number;
  /** Names of the only radios that hear it. Default: all. */
  readonly heardBy?: readonly string[];
}

export interface PrimaryUserSpec extends Presence {
  readonly centreHz: number;
  /** Default `noise`. */
  readonly waveform?: "noise" | "tone";
  /** Of noise. Default 200 kHz. */
  readonly bandwidthHz?: number;
  /** With `meanIdleMs`: busy for this long, then idle for an exponential time. Without both: steady. */
  readonly busyMs?: number;
  readonly meanIdleMs?: number;
}

export interface Period {
  readonly startMs: number;
  readonly endMs: number;
}

export interface PrimaryUser {
  readonly centreHz: number;
  /** Of a replay: its sample rate. */
  readonly bandwidthHz: number;
  isOn(timeMs: number): boolean;
  /** The whole of each period on the air that touches the span, past or future. */
  periods(fromMs: number, untilMs: number): Period[];
  /** Takes it off the air now. */
  remove(): void;
}

const DEFAULT_SNR_DB = 20;
const DEFAULT_BANDWIDTH_HZ = 200e3;
export const WIDEST_SOURCE_HZ = 50e6;
const FARTHEST_MS = 1e12;

/** A steady, noise-like user, for each kind to change. */
export function steadyUser(centreHz: number, presence: Presence, nowMs: number, seed: number): NativeUser {
  const startMs = within("startMs", presence.startMs ?? nowMs, -FARTHEST_MS, FARTHEST_MS);
  const heardBy = presence.heardBy === undefined ? "" : `\n${presence.heardBy.map(radioName).join("\n")}\n`;
  if (Buffer.byteLength(heardBy) >= TEXT_BYTES) {
    refuse(`The names in heardBy must fit in ${TEXT_BYTES} bytes. Use shorter ones.`);
  }
  return {
    centreHz: within("centreHz", centreHz, 0, 10e9),
    bandwidthHz: DEFAULT_BANDWIDTH_HZ,
    levelDb: within("snrDb", presence.snrDb ?? DEFAULT_SNR_DB, -100, 90),
    startMs,
    endMs: within("endMs", presence.endMs ?? Infinity, startMs, Infinity),
    busyMs: 0,
    meanIdleMs: 0,
    seed,
    replayCount: 0,
    waveform: WAVEFORMS.noise,
    heardBy,
    replayPath: "",
  };
}

export function syntheticUser(spec: PrimaryUserSpec, nowMs: number, seed: number): NativeUser {
  const { busyMs, meanIdleMs, waveform = "noise", bandwidthHz = DEFAULT_BANDWIDTH_HZ } = spec;
  if ((busyMs === undefined) !== (meanIdleMs === undefined)) {
    refuse("Give a primary user both busyMs and meanIdleMs, or neither for a steady one.");
  }
  return {
    ...steadyUser(spec.centreHz, spec, nowMs, seed),
    waveform: WAVEFORMS[waveform],
    bandwidthHz: within("bandwidthHz", bandwidthHz, 1e3, WIDEST_SOURCE_HZ),
    busyMs: busyMs === undefined ? 0 : within("busyMs", busyMs, 0.01, FARTHEST_MS),
    meanIdleMs: within("meanIdleMs", meanIdleMs ?? 0, 0, FARTHEST_MS),
  };
}

/** `search` is the memory in which one user's last search is kept. */
export function syntheticPeriods(
  search: Uint8Array,
  user: NativeUser,
  fromMs: number,
  untilMs: number,
): Period[] {
  for (let most = 16; ; most *= 16) {
    const edgesMs = new Float64Array(2 * most);
    const count = nativeAir().userPeriods(user, search, fromMs, untilMs, edgesMs, most);
    if (count === most) continue;
    return Array.from({ length: count }, (_, index) => ({
      startMs: edgesMs[2 * index]!,
      endMs: edgesMs[2 * index + 1]!,
    }));
  }
}
