import type { Clock } from "../runtime/clock.js";
import { SassError } from "../runtime/errors.js";
import type { RadioProfile } from "./profile.js";
import type { Radio, RadioSamples, SampleBlock, Transmission, TransmitResult } from "./radio.js";

const FIRST_RETRY_MS = 100;
/** Leaves most of 5 s after a replug for opening the device and finding the next burst. */
const LONGEST_RETRY_MS = 1000;

export interface RecoveryOptions {
  readonly clock: Clock;
  /** Once for each outage, with its cause. */
  readonly onFault: (message: string) => void;
  /** Once the radio has done again what it failed at; being open is not enough. */
  readonly onRecovered: (outageMs: number) => void;
  /** Something that needs the user, such as a permission, keeps the radio from reopening. */
  readonly onWarning?: (message: string) => void;
  /** A library call never returned. The next call would reject with this, but may be a long slot away. */
  readonly onHung?: (error: SassError) => void;
}

type Direction = "receive" | "transmit";

interface Outage {
  readonly sinceMs: number;
  readonly cause: SassError;
  direction: Direction;
  retryMs: number;
  lastWarning?: string;
}

function hasKind(error: unknown, ...kinds: SassError["kind"][]): error is SassError {
  return error instanceof SassError && kinds.includes(error.kind);
}

/**
 * A radio that outlives its device's faults. In an outage every call rejects at once with kind `radio`,
 * while a new radio from `create` is opened in the background, which applies every setting again.
 */
export class RecoveringRadio<Samples extends RadioSamples = Int8Array> implements Radio<Samples> {
  readonly profile: RadioProfile;
  private radio: Radio<Samples>;
  private isUsable = false;
  private outage: Outage | undefined;
  /** Ends all recovery: a hung call, or a bug. */
  private fatal: Error | undefined;
  private lifetime = new AbortController();
  private reopening: Promise<void> | undefined;
  /** Where the caller believes it is listening, and whether the present radio has been told. */
  private listeningHz: number | undefined;
  private missedListen = false;

  constructor(
    private readonly create: () => Radio<Samples>,
    private readonly options: RecoveryOptions,
  ) {
    this.radio = create();
    this.profile = this.radio.profile;
  }

  /** An absent or busy device is an outage, not an error. */
  async open(): Promise<void> {
    const lifetime = (this.lifetime = new AbortController());
    try {
      await this.radio.open();
      this.isUsable = !lifetime.signal.aborted;
    } catch (error) {
      this.handleFailure(error, "receive");
      if (!hasKind(error, "radio")) throw error;
    }
  }

  listen(centreHz: number, untilMs?: number): Promise<void> {
    this.listeningHz = centreHz;
    return this.use("receive", (radio) => {
      this.missedListen = false;
      return radio.listen(centreHz, untilMs);
    });
  }

  read(deadlineMs: number): Promise<SampleBlock<Samples> | undefined> {
    return this.use("receive", async (radio) => {
      if (this.missedListen && this.listeningHz !== undefined) await radio.listen(this.listeningHz);
      const block = await radio.read(deadlineMs);
      if (block === undefined) return undefined;
      this.noteSuccess("receive");
      if (!this.missedListen) return block;
      this.missedListen = false;
      return { ...block, afterGap: true };
    });
  }

  stopListening(): Promise<{ readonly intact: boolean }> {
    this.listeningHz = undefined;
    return this.use("receive", async (radio) => {
      const { intact } = await radio.stopListening();
      return { intact: intact && !this.missedListen };
    });
  }

  transmit(transmission: Transmission<Samples>): Promise<TransmitResult> {
    return this.use("transmit", async (radio) => {
      const result = await radio.transmit(transmission);
      if (result.outcome !== "late") this.noteSuccess("transmit");
      return result;
    });
  }

  needsCalibration(centreHz: number): boolean {
    return this.isUsable && (this.radio.needsCalibration?.(centreHz) ?? false);
  }

  calibrate(centreHz: number): Promise<void> {
    return this.use("transmit", async (radio) => radio.calibrate?.(centreHz));
  }

  /** Rejects only with kind `hung`. */
  async close(): Promise<void> {
    this.lifetime.abort();
    this.isUsable = false;
    this.outage = undefined;
    await this.closeRadio();
    await this.reopening;
  }

  private async use<Result>(
    direction: Direction,
    call: (radio: Radio<Samples>) => Promise<Result>,
  ): Promise<Result> {
    if (this.fatal !== undefined) throw this.fatal;
    if (!this.isUsable) throw this.outage?.cause ?? new SassError("radio", "The radio is closed.");
    try {
      return await call(this.radio);
    } catch (error) {
      this.handleFailure(error, direction);
      throw error;
    }
  }

  private handleFailure(error: unknown, direction: Direction): void {
    if (hasKind(error, "hung")) this.giveUp(error);
    if (!hasKind(error, "radio") || this.lifetime.signal.aborted) return;
    const isNew = this.outage === undefined;
    const sinceMs = this.options.clock.nowMs();
    this.outage ??= { sinceMs, cause: error, direction, retryMs: FIRST_RETRY_MS };
    this.outage.direction = direction;
    this.isUsable = false;
    this.reopening = this.reopen(this.outage, this.lifetime.signal).catch((fatal: Error) =>
      this.giveUp(fatal),
    );
    if (isNew) this.options.onFault(error.message);
  }

  private noteSuccess(direction: Direction): void {
    if (this.outage?.direction !== direction) return;
    const outageMs = this.options.clock.nowMs() - this.outage.sinceMs;
    this.outage = undefined;
    this.options.onRecovered(outageMs);
  }

  private async reopen(outage: Outage, closed: AbortSignal): Promise<void> {
    const { clock } = this.options;
    while (!this.isUsable) {
      await this.closeRadio();
      await clock.sleepUntil(clock.nowMs() + outage.retryMs, closed);
      if (closed.aborted) return;
      outage.retryMs = Math.min(2 * outage.retryMs, LONGEST_RETRY_MS);
      this.radio = this.create();
      try {
        await this.radio.open();
        this.missedListen = true;
        this.isUsable = !closed.aborted;
      } catch (error) {
        if (!hasKind(error, "radio", "setup", "usage")) throw error;
        // Not fatal here: after a replug, udev grants the permission a moment later than the device appears.
        if (error.kind !== "radio" && error.message !== outage.lastWarning) {
          outage.lastWarning = error.message;
          this.options.onWarning?.(error.message);
        }
      }
    }
  }

  private async closeRadio(): Promise<void> {
    try {
      await this.radio.close();
    } catch (error) {
      if (!hasKind(error, "radio")) throw error;
    }
  }

  private giveUp(error: Error): void {
    if (this.fatal !== undefined) return;
    this.fatal = error;
    if (hasKind(error, "hung")) this.options.onHung?.(error);
  }
}
