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

/** The server opens with "RTL0", its tuner's type and its number of gains. Unsigned I, Q pairs follow. */
const GREETING_BYTES = 12;
const MAGIC = "RTL0";

/** A command is one of these and a big-endian 32-bit value. Nothing is answered, not even an error. */
const OPCODES = { frequency: 1, sampleRate: 2, manualGain: 3, gain: 4, ppm: 5, agc: 8, biasTee: 14 } as const;

const GREETING_TIMEOUT_MS = 2000;
/** Nothing marks where the commands took effect. The dongle needs about 0.3 s for them all. */
const SETTLE_MS = 800;
const STALL_MS = 2500;
const READ_BUFFER_BYTES = 262_144;

export class RtlTcpConnection implements Connection {
  private readonly stream: SampleStream;
  private socket: Socket | undefined;
  private greeting = Buffer.alloc(0);
  private pendingOpen: { resolve(): void; reject(error: Error): void } | undefined;
  private dropCause: string | undefined;
  private tunedHz: number | undefined;
  private settledMs = Infinity;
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
      fault: (cause) => this.fault(this.dropCause ?? cause),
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
      .on("error", (error: NodeJS.ErrnoException) => this.drop(error.code ?? error.message))
      .on("end", () => this.drop("it closed the connection"));
    const timer = setTimeout(() => this.drop("it did not answer in time"), GREETING_TIMEOUT_MS);
    await new Promise<void>((resolve, reject) => {
      this.pendingOpen = { resolve, reject };
    }).finally(() => clearTimeout(timer));

    const { sampleRateHz, ppm, gainDb, biasTee } = this.settings;
    this.send("ppm", ppm);
    this.send("sampleRate", sampleRateHz);
    this.send("manualGain", 1);
    this.send("gain", gainDb * 10);
    this.send("agc", 0);
    this.send("biasTee", Number(biasTee));
  }

  listen(centreHz: number): Promise<void> {
    if (this.dropCause !== undefined) return Promise.reject(this.fault(this.dropCause));
    if (this.tunedHz === undefined) {
      this.tunedHz = centreHz;
      this.send("frequency", centreHz);
      this.settledMs = systemClock.nowMs() + SETTLE_MS;
      this.stream.restart();
    } else if (centreHz !== this.tunedHz) {
      const problem = "rtl_tcp cannot hop: nothing marks a retune in its stream.";
      return Promise.reject(new DriverError("usage", problem, "Use --tuning span."));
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
    if (this.settings.biasTee && this.tunedHz !== undefined && this.dropCause === undefined) {
      this.send("biasTee", 0);
      // Closing with samples unread resets the connection, and the server would lose the command.
      await systemClock.sleepUntil(systemClock.nowMs() + 100);
    }
    this.socket?.removeAllListeners("end").destroy();
    this.dropCause ??= "it is closed";
    this.stream.free();
  }

  private send(command: keyof typeof OPCODES, value: number): void {
    const bytes = Buffer.alloc(5, OPCODES[command]);
    bytes.writeInt32BE(Math.round(value), 1);
    this.socket?.write(bytes);
  }

  private receive(received: Buffer): void {
    if (this.dropCause !== undefined) return;
    const bytes = this.greeting.length < GREETING_BYTES ? this.takeGreeting(received) : received;
    if (systemClock.nowMs() < this.settledMs) {
      if (bytes.length % 2 === 1) this.isMidSample = !this.isMidSample;
      return;
    }
    // The first byte kept must be an I, wherever TCP cut the stream.
    this.stream.writeUnsigned(this.isMidSample ? bytes.subarray(1) : bytes);
    this.isMidSample = false;
  }

  /** Returns the bytes after it. */
  private takeGreeting(bytes: Buffer): Buffer {
    const missingBytes = GREETING_BYTES - this.greeting.length;
    this.greeting = Buffer.concat([this.greeting, bytes.subarray(0, missingBytes)]);
    if (!MAGIC.startsWith(this.greeting.toString("latin1", 0, MAGIC.length))) {
      const problem = `What answers at ${this.name()} is not rtl_tcp.`;
      this.pendingOpen?.reject(new DriverError("usage", problem, "Check the host and port."));
    } else if (this.greeting.length === GREETING_BYTES) {
      this.pendingOpen?.resolve();
    }
    return bytes.subarray(missingBytes);
  }

  private drop(cause: string): void {
    if (this.dropCause !== undefined) return;
    this.dropCause = cause;
    this.pendingOpen?.reject(this.fault(cause));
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
