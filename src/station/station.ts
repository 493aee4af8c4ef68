import type { BandPlan } from "../protocol/band-plan.js";
import type { AnyRadio } from "../radios/radio.js";
import { RecoveringRadio } from "../radios/recovering-radio.js";
import { type Clock, systemClock } from "../runtime/clock.js";
import { SassError } from "../runtime/errors.js";
import { EnergyDetector } from "../sensing/detector.js";
import type { StationListener } from "./events.js";
import { Recorder, type RecordOptions } from "./recorder.js";
import type { TuningMode } from "./tuning.js";

/** What a base station and a receiver have in common. */
export interface StationOptions {
  /** The station opens it, opens it again after a fault, and closes it. */
  readonly radio: AnyRadio;
  /** Must be the same at both ends. */
  readonly plan: BandPlan;
  /** 0 to 65535, the same at both ends; 1 unless given. */
  readonly networkId?: number;
  /** Unless given, `retune`, or `span` where the radio is slow to retune and the plan fits. */
  readonly tuning?: TuningMode;
  /** The chance that a free channel is called busy in a slot; 0.001 unless given. */
  readonly falseAlarmRate?: number;
  /** How long a channel still counts as busy after a detection. */
  readonly holdOffMs?: number;
  readonly record?: RecordOptions;
  /** Where the station keeps what must outlive it. Without it, nothing is kept. */
  readonly stateDir?: string;
  /** The radio's clock, if that is not the system's. */
  readonly clock?: Clock;
  readonly onEvent?: StationListener;
}

export interface RunOptions {
  readonly signal?: AbortSignal;
  /** Stop after this many slots. */
  readonly slots?: number;
}

export const DEFAULT_NETWORK_ID = 1;
const DEFAULT_FALSE_ALARM_RATE = 0.001;

/** What a slot loop works with while it runs. */
export interface StationContext {
  readonly plan: BandPlan;
  readonly networkId: number;
  readonly falseAlarmRate: number;
  readonly stateDir: string | undefined;
  readonly radio: AnyRadio;
  readonly clock: Clock;
  readonly detector: EnergyDetector;
  readonly recorder: Recorder | undefined;
  readonly signal: AbortSignal;
  readonly emit: StationListener;
}

/** Sets up what a slot loop needs, runs it, and however it ends turns the radio off first. */
export async function runStation(
  options: StationOptions,
  stop: AbortSignal | undefined,
  loop: (context: StationContext) => Promise<void>,
): Promise<void> {
  const {
    plan,
    record,
    networkId = DEFAULT_NETWORK_ID,
    clock = systemClock,
    onEvent: emit = (): void => {},
  } = options;
  const { stateDir, falseAlarmRate = DEFAULT_FALSE_ALARM_RATE } = options;
  const hang = new AbortController();
  const signal = AbortSignal.any(stop ? [stop, hang.signal] : [hang.signal]);
  const radio = new RecoveringRadio(() => options.radio, {
    clock,
    onFault: (message) => emit({ event: "radio-fault", message }),
    onRecovered: (outageMs) => emit({ event: "radio-recovered", outageMs }),
    onWarning: (message) => emit({ event: "warning", message }),
    onHung: (error) => hang.abort(error),
  });
  const detector = new EnergyDetector({
    sampleRateHz: radio.profile.sampleRateHz,
    usableBandwidthHz: radio.profile.usableBandwidthHz,
    channelWidthHz: plan.widthHz,
    falseAlarmRate,
    holdOffMs: options.holdOffMs ?? 0,
  });
  // Closing interrupts a wait or a burst. Its outcome is awaited below.
  let closing: Promise<void> | undefined;
  const interrupt = (): void => void (closing = radio.close()).catch(() => {});
  let recorder: Recorder | undefined;
  try {
    recorder = record && new Recorder(record, { plan, networkId, profile: radio.profile, emit });
    signal.addEventListener("abort", interrupt);
    if (!signal.aborted) await radio.open();
    await loop({ plan, networkId, falseAlarmRate, stateDir, radio, clock, detector, recorder, signal, emit });
    hang.signal.throwIfAborted();
  } finally {
    signal.removeEventListener("abort", interrupt);
    try {
      // A hung library would only hang again.
      if (!hang.signal.aborted) await (closing ?? radio.close());
    } finally {
      detector.close();
      await recorder?.close();
    }
  }
}

/** A fault that costs a slot, not the run: the radio is already being opened again. */
export function isRadioFault(error: unknown): boolean {
  return error instanceof SassError && error.kind === "radio";
}
