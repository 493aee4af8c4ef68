import { SassError } from "../runtime/errors.js";
import { formatHz } from "../runtime/units.js";
import { DriverError } from "./driver-error.js";
import type { RadioRequest } from "./plugin.js";
import type { RadioProfile } from "./profile.js";
import type { Radio, RadioSamples, SampleBlock, Transmission, TransmitResult } from "./radio.js";

export type DriverOptions = Pick<RadioRequest, "onWarning">;

/** One spell of a device, from its opening to its release. `HardwareRadio` keeps the calls in order. */
export interface Connection<Samples extends RadioSamples = Int8Array> extends Omit<
  Radio<Samples>,
  "profile" | "transmit" | "close"
> {
  transmit?(transmission: Transmission<Samples>): Promise<TransmitResult>;
  /** Makes the call in progress end soon. */
  interrupt(): void;
  /** Frees whatever `open` got, however far it came. Called once, with no call in progress. */
  release(): Promise<void>;
}

/** What all drivers share: the order of calls, their arguments' ranges, and closing in any state. */
export class HardwareRadio<Samples extends RadioSamples = Int8Array> implements Radio<Samples> {
  private connection: Connection<Samples> | undefined;
  private inProgress: Promise<unknown> | undefined;
  private closing: Promise<void> = Promise.resolve();
  private closeCount = 0;
  private failure: SassError | undefined;
  private isListening = false;

  constructor(
    readonly profile: RadioProfile,
    private readonly connect: () => Connection<Samples> | Promise<Connection<Samples>>,
  ) {}

  async open(): Promise<void> {
    const closed = this.close();
    const closeCount = this.closeCount;
    await closed;
    if (closeCount !== this.closeCount) throw closedError();
    const connection = await this.connect();
    if (closeCount !== this.closeCount) return connection.release().then(() => Promise.reject(closedError()));
    this.connection = connection;
    this.failure = undefined;
    try {
      await this.use((connection) => connection.open());
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  listen(centreHz: number, untilMs?: number): Promise<void> {
    return this.use(async (connection) => {
      this.checkFrequency(centreHz);
      await connection.listen(centreHz, untilMs);
      this.isListening = true;
    });
  }

  read(deadlineMs: number): Promise<SampleBlock<Samples> | undefined> {
    return this.use((connection) => {
      if (!this.isListening) throw new SassError("usage", "Call listen() before read().");
      return connection.read(deadlineMs);
    });
  }

  stopListening(): Promise<{ readonly intact: boolean }> {
    return this.use(async (connection) => {
      if (!this.isListening) return { intact: true };
      this.isListening = false;
      return connection.stopListening();
    });
  }

  transmit(transmission: Transmission<Samples>): Promise<TransmitResult> {
    return this.use((connection) => {
      if (connection.transmit === undefined) {
        throw new SassError("usage", "This radio can only receive. Transmit with a HackRF.");
      }
      // libhackrf would refuse too, but only after switching the transmitter on.
      if (this.isListening && !this.profile.fullDuplex)
        throw new SassError("usage", "Call stopListening() before transmit().");
      const { samples, centreHz, startMs, latestStartMs } = transmission;
      if (samples.length === 0 || samples.length % 2 !== 0 || !Number.isFinite(startMs + latestStartMs)) {
        throw new SassError("usage", "A transmission needs whole I, Q pairs and finite times.");
      }
      if (transmission.rest !== undefined && !this.profile.canStream) {
        throw new SassError("usage", "This radio sends one burst at a time, and cannot take a `rest`.");
      }
      this.checkFrequency(centreHz);
      return connection.transmit(transmission);
    });
  }

  needsCalibration(centreHz: number): boolean {
    return this.connection?.needsCalibration?.(centreHz) ?? false;
  }

  calibrate(centreHz: number): Promise<void> {
    return this.use(async (connection) => {
      this.checkFrequency(centreHz);
      await connection.calibrate?.(centreHz);
    });
  }

  /** Rejects only with kind `hung`: the device could not be freed, and the process cannot end normally. */
  close(): Promise<void> {
    this.closeCount++;
    const connection = this.connection;
    if (connection === undefined) return this.closing;
    this.connection = undefined;
    connection.interrupt();
    this.closing = Promise.allSettled([this.inProgress]).then(() => {
      this.isListening = false;
      return connection.release();
    });
    return this.closing;
  }

  private async use<Result>(call: (connection: Connection<Samples>) => Promise<Result>): Promise<Result> {
    const connection = this.connection;
    if (connection === undefined) throw closedError();
    if (this.failure !== undefined) throw this.failure;
    if (this.inProgress !== undefined) throw new SassError("usage", "A radio takes one call at a time.");
    try {
      const result = call(connection);
      this.inProgress = result;
      return await result;
    } catch (error) {
      if (!(error instanceof SassError) || error.kind === "usage") throw error;
      if (error.kind === "radio" && connection !== this.connection) throw closedError();
      this.failure = error;
      throw error;
    } finally {
      this.inProgress = undefined;
    }
  }

  /** Newer HackRF firmware accepts any frequency without complaint. */
  private checkFrequency(centreHz: number): void {
    const [lowestHz, highestHz] = this.profile.frequencyRangeHz;
    if (centreHz >= lowestHz && centreHz <= highestHz) return;
    throw new DriverError(
      "usage",
      `This radio cannot tune to ${formatHz(centreHz)}.`,
      `Stay within ${formatHz(lowestHz)} to ${formatHz(highestHz)}.`,
    );
  }
}

/** Opens a device for a question. Undefined if it cannot be had now; opening it for good will say why. */
export async function askDevice<Opened extends Connection, Answer>(
  profile: RadioProfile,
  connect: () => Promise<Opened>,
  ask: (radio: Radio, connection: Opened) => Answer | Promise<Answer>,
): Promise<Answer | undefined> {
  let connection: Opened | undefined;
  const radio = new HardwareRadio(profile, async () => (connection = await connect()));
  try {
    await radio.open();
    return await ask(radio, connection!);
  } catch (error) {
    if (error instanceof SassError && error.kind !== "hung") return undefined;
    throw error;
  } finally {
    await radio.close();
  }
}

export function closedError(): SassError {
  return new SassError("radio", "The radio is closed.");
}
