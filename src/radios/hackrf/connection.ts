import { systemClock } from "../../runtime/clock.js";
import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import { type Foreign, ForeignCalls, type Pointer } from "../foreign-calls.js";
import { closedError, type Connection, type DriverOptions } from "../hardware-radio.js";
import { captureChatter } from "../library-chatter.js";
import { HACKRF_TRANSFER_BYTES, hackrfFilterHz } from "../models.js";
import type { SampleBlock, Transmission, TransmitResult } from "../radio.js";
import { SampleStream } from "../sample-stream.js";
import { USB_ARRIVAL_LIMITS } from "../sample-timeline.js";
import type { RadioSettings } from "../settings.js";
import { callFault, checkFirmware, hackrfFault, openHackrf } from "./devices.js";
import { libhackrf } from "./libhackrf.js";
import { BURST_OUTCOMES, functionTable, nativePort, type PortReport } from "./port.js";
import { TRANSFER_COUNT, TransferPlanner } from "./transfer-planner.js";

/** Samples dropped while the synthesiser and the filters settle. */
const SETTLE_AFTER_START_MS = 1;
const SETTLE_AFTER_RETUNE_MS = 2;
const STALL_MS = 500;

/** What to ask of a device whose crystal runs `ppm` fast, to get `wantedHz`. The library has no correction. */
function correctedHz(wantedHz: number, ppm: number): number {
  return Math.round(wantedHz / (1 + ppm / 1e6));
}

const openPorts = new Set<Pointer>();

/**
 * Ends any burst and forbids further ones until the radio is opened again. Blocks for at most 0.4 s.
 * It runs by itself when the process exits, also through an uncaught error. False if one may still be on.
 */
function silenceTransmitters(): boolean {
  return [...openPorts].map((port) => nativePort().silence(port)).every(Boolean);
}

export class HackrfConnection implements Connection {
  private readonly library = libhackrf();
  private readonly calls = new ForeignCalls();
  private readonly stream: SampleStream;
  private readonly planner: TransferPlanner;
  private readonly report = {} as PortReport;
  private port: Pointer | undefined;
  private isInterrupted = false;
  /** The frequency asked of the device, while it receives. */
  private receivingHz: number | undefined;
  private knownShortfalls = 0;
  private gapsAtStart = 0;
  private receivingSinceMs = 0;
  private lastListenMs = Infinity;

  constructor(
    private readonly serial: string | undefined,
    private readonly settings: RadioSettings,
    private readonly options: DriverOptions,
  ) {
    this.planner = new TransferPlanner(settings.sampleRateHz);
    const transferMs = this.durationMs(HACKRF_TRANSFER_BYTES);
    this.stream = new SampleStream(this.calls, {
      ...USB_ARRIVAL_LIMITS,
      sampleRateHz: settings.sampleRateHz,
      bufferedMs: (TRANSFER_COUNT + 1) * transferMs,
      batchMs: 0,
      stallMs: STALL_MS + transferMs,
      isAlive: () => nativePort().isStreaming(this.port!),
      fault: hackrfFault,
    });
  }

  async open(): Promise<void> {
    captureChatter();
    const { device, serial, matchCount } = await openHackrf(this.calls, this.serial);
    const port = nativePort().create(
      functionTable(this.library),
      device,
      this.stream.ring,
      this.settings.biasTee,
    );
    if (port === null) {
      await this.calls.run(this.library.close, device);
      throw hackrfFault("there is no memory for it");
    }
    this.port = port;
    if (openPorts.size === 0) process.prependListener("exit", silenceTransmitters);
    openPorts.add(port);

    await checkFirmware(this.calls, device);
    await this.applySettings(device);
    if (matchCount > 1) {
      this.options.onWarning(
        `${matchCount} HackRFs are plugged in; using the first free one. ` +
          `To keep to it, give --radio hackrf:${printable(serial.replace(/^0+(?=.)/, ""))}`,
      );
    }
  }

  async listen(centreHz: number): Promise<void> {
    const frequencyHz = correctedHz(centreHz, this.settings.ppm);
    if (frequencyHz === this.receivingHz) return;
    const stream = this.stream;
    if (this.receivingHz === undefined) {
      stream.restart();
      this.knownShortfalls = 0;
      this.gapsAtStart = stream.gapCount;
      await this.run("starting to receive", 0, nativePort().startRx, frequencyHz, this.settings.rxAmplifier);
      this.receivingSinceMs = systemClock.nowMs();
      stream.discardBefore(stream.samplesIn(SETTLE_AFTER_START_MS));
    } else {
      const takenSamples = await this.tuneAndCount(frequencyHz);
      stream.discardBefore(takenSamples + stream.samplesIn(SETTLE_AFTER_RETUNE_MS));
    }
    this.receivingHz = frequencyHz;
  }

  async read(deadlineMs: number): Promise<SampleBlock | undefined> {
    // Late samples may be a backlog or a loss. The firmware knows which.
    this.stream.arrivedSamples();
    if (this.stream.isBehind) await this.tuneAndCount(this.receivingHz!);
    return this.stream.read(deadlineMs);
  }

  async stopListening(): Promise<{ readonly intact: boolean }> {
    this.receivingHz = undefined;
    this.lastListenMs = systemClock.nowMs() - this.receivingSinceMs;
    const { shortfallCount } = await this.run("hackrf_stop_rx", 0, nativePort().stopRx);
    return { intact: shortfallCount === 0 && this.stream.gapCount === this.gapsAtStart };
  }

  async transmit({ samples, centreHz, startMs, latestStartMs }: Transmission): Promise<TransmitResult> {
    const durationMs = this.durationMs(samples.length);
    const frequencyHz = correctedHz(centreHz, this.settings.ppm);
    const transferCount = this.planner.transferCount(samples.length, this.lastListenMs);
    const amplifier = this.settings.txAmplifier;
    const plan = { frequencyHz, startMs, latestStartMs, durationMs, transferCount, amplifier };
    const expectedMs = startMs + durationMs - systemClock.nowMs();
    const report = await this.run(
      "sending a burst",
      expectedMs,
      nativePort().transmit,
      samples,
      samples.length,
      plan,
    );
    if (report.startedMs > 0) this.planner.noteSent(samples.length, transferCount);
    switch (BURST_OUTCOMES[report.burstOutcome]) {
      case "sent":
        return { outcome: report.shortfallCount === 0 ? "sent" : "underrun", startedMs: report.startedMs };
      case "cut":
        return { outcome: "underrun", startedMs: report.startedMs };
      case "late":
        return { outcome: "late" };
      case "cancelled":
        throw closedError();
      default:
        throw hackrfFault("it never confirmed the end of a burst (no flush)");
    }
  }

  interrupt(): void {
    this.isInterrupted = true;
    this.stream.end();
    if (this.port !== undefined) nativePort().cancel(this.port);
  }

  async release(): Promise<void> {
    if (this.port !== undefined) {
      await this.calls.runLong("hackrf_close", 0, nativePort().close, this.port);
      openPorts.delete(this.port);
      if (openPorts.size === 0) process.off("exit", silenceTransmitters);
      nativePort().free(this.port);
    }
    // The next open then scans the bus afresh, which needs no hotplug events.
    await this.calls.run(this.library.exit);
    this.stream.free();
  }

  private async applySettings(device: Pointer): Promise<void> {
    const library = this.library;
    const { sampleRateHz, ppm, lnaGainDb, vgaGainDb, txGainDb } = this.settings;
    const steps: [Foreign<[Pointer, number]>, number][] = [
      [library.set_sample_rate, correctedHz(sampleRateHz, ppm)],
      // Second, because setting the rate chooses a filter of its own.
      [library.set_baseband_filter_bandwidth, hackrfFilterHz(sampleRateHz)],
      [library.set_lna_gain, lnaGainDb],
      [library.set_vga_gain, vgaGainDb],
      [library.set_txvga_gain, txGainDb],
      // The firmware keeps these from whichever program came before.
      [library.set_amp_enable, 0],
      [library.set_antenna_enable, 0],
      [library.set_hw_sync_mode, 0],
      [library.set_tx_underrun_limit, 0],
      [library.set_rx_overrun_limit, 0],
    ];
    for (const [setter, value] of steps) {
      if (this.isInterrupted) throw closedError();
      const code = await this.calls.run(setter, device, value);
      if (code !== 0) throw callFault(setter.info.name, code);
    }
  }

  /** Returns how many samples the device has taken so far, of which the last are still on their way. */
  private async tuneAndCount(frequencyHz: number): Promise<number> {
    const arrivedSamples = this.stream.arrivedSamples();
    const report = await this.run("tuning", 0, nativePort().tuneAndCount, frequencyHz);
    // The firmware's count wraps at 32 bits. It is negative here only if a start has yet to reset it.
    const bytesOnTheirWay = Math.max(0, (report.byteCount - 2 * arrivedSamples) | 0);
    const takenSamples = arrivedSamples + Math.ceil(bytesOnTheirWay / 2);
    if (report.shortfallCount > this.knownShortfalls) this.stream.noteLossBefore(takenSamples);
    this.knownShortfalls = report.shortfallCount;
    return takenSamples;
  }

  private async run<Args extends unknown[]>(
    description: string,
    expectedMs: number,
    foreign: Foreign<[Pointer, ...Args, PortReport], void>,
    ...args: Args
  ): Promise<PortReport> {
    const report = this.report;
    try {
      await this.calls.runLong(description, expectedMs, foreign, this.port!, ...args, report);
    } catch (error) {
      if (!(error instanceof DriverError) || nativePort().silence(this.port!)) throw error;
      throw new DriverError(error.kind, `${error.problem} The transmitter may still be on.`, error.fix);
    }
    if (report.failedCall !== null) throw callFault(report.failedCall, report.errorCode);
    return report;
  }

  private durationMs(bytes: number): number {
    return (bytes / 2 / this.settings.sampleRateHz) * 1e3;
  }
}
