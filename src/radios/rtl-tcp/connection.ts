import { connect, type Socket } from "node:net";
import type { NetworkAddress } from "../../options/addresses.js";
import { systemClock } from "../../runtime/clock.js";
import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import { ForeignCalls } from "../foreign-calls.js";
import { closedError, type Connection } from "../hardware-radio.js";
import type { SampleBlock } from "../radio.js";
import { SampleStream } from "../sample-stream.js";
import type { RadioSettings } from "../settings.js";
import { checkTunerReach, nearestOf, tunerOf } from "../tuners.js";
import { Greeting } from "./greeting.js";
import { RateMeter } from "./rate-meter.js";

/** A command is one of these and a big-endian 32-bit value. Nothing is answered, not even an error. */
const OPCODES = { frequency: 1, sampleRate: 2, manualGain: 3, gain: 4, ppm: 5, agc: 8, biasTee: 14 } as const;

/** Some servers open their radio only once a client has come. */
const GREETING_TIMEOUT_MS = 15_000;
/** Nothing marks where the commands took effect. The dongle needs about 0.3 s for them all. */
const SETTLE_MS = 800;
/** Nor is a command ever refused, so no sample is used until they are seen to come at the rate asked for. */
const MEASURE_FROM_MS = 350;
const MEASURE_UNTIL_MS = 2200;
const RATE_TOLERANCE = 0.025;
/** No backlog or crystal brings a stream this far ahead of the clock. */
const MOST_LEAD_MS = 2000;
const MOST_DRIFT = 1e-3;
const STALL_MS = 2500;
const READ_BUFFER_BYTES = 262_144;

export class RtlTcpConnection implements Connection {
  private readonly stream: SampleStream;
  private readonly greeting = new Greeting();
  private socket: Socket | undefined;
  private pendingOpen: { resolve(): void; reject(error: Error): void } | undefined;
  private failure: DriverError | undefined;
  private tunedHz: number | undefined;
  private tunedMs = Infinity;
  /** Absent once the rate has proved right. */
  private meter: RateMeter | undefined = new RateMeter();
  /** When the bytes kept so far would have come, at the rate asked for. */
  private expectedMs = 0;
  private isMidSample = false;
  /** Absent while not listening. */
  private gapsAtStart: number | undefined;

  constructor(
    private readonly server: NetworkAddress,
    private readonly settings: RadioSettings,
  ) {
    this.stream = new SampleStream(new ForeignCalls(), {
      sampleRateHz: settings.sampleRateHz,
      // The server drops whole blocks, of 41 ms or more, and TCP may hold samples back for any time.
      toleranceMs: 30,
      confirmMs: 1000,
      bufferedMs: Infinity,
      batchMs: 0,
      stallMs: STALL_MS,
      fault: (cause) => this.failure ?? this.fault(cause),
    });
  }

  async open(): Promise<void> {
    const buffer = Buffer.allocUnsafe(READ_BUFFER_BYTES);
    const callback = (length: number): boolean => {
      this.receive(buffer.subarray(0, length));
      return true;
    };
    const { host, port } = this.server;
    this.socket = connect({ host, port, noDelay: true, onread: { buffer, callback } })
      .on("error", (error: NodeJS.ErrnoException) => this.drop(this.fault(error.code ?? error.message)))
      .on("end", () => this.drop(this.fault("it closed the connection")));
    const timer = setTimeout(() => this.drop(this.fault("it did not answer in time")), GREETING_TIMEOUT_MS);
    await new Promise<void>((resolve, reject) => {
      this.pendingOpen = { resolve, reject };
    }).finally(() => clearTimeout(timer));

    const { sampleRateHz, ppm, gainDb, biasTee } = this.settings;
    this.send("ppm", ppm);
    this.send("sampleRate", sampleRateHz);
    this.send("manualGain", 1);
    this.send("gain", 10 * nearestOf(tunerOf(this.greeting.tunerType!).onlyGainsDb ?? [], gainDb));
    this.send("agc", 0);
    this.send("biasTee", Number(biasTee));
  }

  listen(centreHz: number): Promise<void> {
    if (this.failure !== undefined) throw this.failure;
    if (this.tunedHz === undefined) {
      checkTunerReach(tunerOf(this.greeting.tunerType!), centreHz);
      this.tunedHz = centreHz;
      this.send("frequency", centreHz);
      this.tunedMs = systemClock.nowMs();
      this.stream.restart();
    } else if (centreHz !== this.tunedHz) {
      throw new DriverError(
        "usage",
        "rtl_tcp cannot hop: nothing marks a retune in its stream.",
        "Use --tuning span.",
      );
    }
    if (this.gapsAtStart === undefined) {
      this.stream.discardBefore(this.stream.arrivedSamples());
      this.gapsAtStart = this.stream.gapCount;
    }
    return Promise.resolve();
  }

  read(deadlineMs: number): Promise<SampleBlock | undefined> {
    return this.stream.read(deadlineMs);
  }

  stopListening(): Promise<{ readonly intact: boolean }> {
    const intact = this.stream.gapCount === this.gapsAtStart;
    this.gapsAtStart = undefined;
    return Promise.resolve({ intact });
  }

  interrupt(): void {
    this.pendingOpen?.reject(closedError());
    this.stream.end();
  }

  async release(): Promise<void> {
    if (this.settings.biasTee && this.tunedHz !== undefined && this.failure === undefined) {
      this.send("biasTee", 0);
      // Closing with samples unread resets the connection, and the server would lose the command.
      await systemClock.sleepUntil(systemClock.nowMs() + 100);
    }
    this.socket?.removeAllListeners("end").destroy();
    this.failure ??= this.fault("it is closed");
    this.stream.free();
  }

  private send(command: keyof typeof OPCODES, value: number): void {
    const bytes = Buffer.alloc(5, OPCODES[command]);
    bytes.writeInt32BE(Math.round(value), 1);
    this.socket?.write(bytes);
  }

  private receive(received: Buffer): void {
    if (this.failure !== undefined) return;
    const bytes = this.greeting.take(received);
    if (this.greeting.isForeign) {
      const problem = `What answers at ${this.name()} is not rtl_tcp.`;
      return this.drop(new DriverError("usage", problem, "Check the host and port."));
    }
    if (this.greeting.tunerType !== undefined) this.pendingOpen?.resolve();
    if (!this.isAtRightRate(bytes.length)) {
      if (bytes.length % 2 === 1) this.isMidSample = !this.isMidSample;
      return;
    }
    // The first byte kept must be an I, wherever TCP cut the stream.
    this.stream.writeUnsigned(this.isMidSample ? bytes.subarray(1) : bytes);
    this.isMidSample = false;
  }

  /** Counts bytes that have just come, and says whether they may be used. */
  private isAtRightRate(byteCount: number): boolean {
    const nowMs = systemClock.nowMs();
    const sinceMs = nowMs - this.tunedMs;
    const askedBytesPerMs = this.settings.sampleRateHz / 500;
    if (this.meter === undefined) {
      this.expectedMs += byteCount / askedBytesPerMs / (1 + MOST_DRIFT);
      if (this.expectedMs > nowMs + MOST_LEAD_MS)
        this.drop(this.fault("its samples have begun to come too fast"));
      return true;
    }
    if (sinceMs >= MEASURE_FROM_MS) this.meter.note(nowMs, byteCount);
    const ratio = sinceMs < SETTLE_MS ? NaN : (this.meter.bytesPerMs() ?? NaN) / askedBytesPerMs;
    if (Math.abs(ratio - 1) <= RATE_TOLERANCE) [this.meter, this.expectedMs] = [undefined, nowMs];
    else if (sinceMs >= MEASURE_UNTIL_MS && ratio > 0) this.drop(this.wrongRate(ratio));
    return this.meter === undefined;
  }

  private wrongRate(ratio: number): DriverError {
    const { sampleRateHz } = this.settings;
    const [asked, server] = [`${sampleRateHz / 1e6} Msps`, `rtl_tcp at ${this.name()}`];
    const comingHz = Number((ratio * sampleRateHz).toPrecision(2));
    const coming = comingHz < 1e6 ? `${comingHz / 1e3} ksps` : `${comingHz / 1e6} Msps`;
    if (Math.abs(ratio / 2 - 1) <= RATE_TOLERANCE) {
      const problem = `${server} sends twice the bytes of ${asked}, as a server of 16-bit samples does.`;
      return new DriverError("usage", problem, "Set the server to 8-bit samples.");
    }
    const problem = `About ${coming} arrive from ${server}, not the ${asked} asked for.`;
    const fix = "If the server keeps a rate of its own, give that as the sample rate.";
    // A slow network may recover, so that is an outage and not a mistake.
    if (ratio < 1) return new DriverError("radio", problem, `${fix} Otherwise the network is too slow.`);
    return new DriverError("usage", problem, fix);
  }

  private drop(failure: DriverError): void {
    if (this.failure !== undefined) return;
    this.failure = failure;
    this.pendingOpen?.reject(failure);
    this.stream.end();
  }

  private name(): string {
    return printable(`${this.server.host}:${this.server.port}`);
  }

  private fault(cause: string): DriverError {
    return new DriverError(
      "radio",
      `rtl_tcp at ${this.name()} failed: ${cause}.`,
      "Check that it is running and has no other client.",
    );
  }
}
