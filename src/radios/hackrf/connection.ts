import { systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import { type Foreign, ForeignCalls, type Pointer } from "../foreign-calls.js";
import { closedError, type Connection, type DriverOptions } from "../hardware-radio.js";
import { captureChatter } from "../library-chatter.js";
import { HACKRF_TRANSFER_BYTES } from "../models.js";
import type { RadioProfile } from "../profile.js";
import type { SampleBlock, Transmission, TransmitResult } from "../radio.js";
import { SampleStream } from "../sample-stream.js";
import { USB_ARRIVAL_LIMITS } from "../sample-timeline.js";
import type { RadioSettings } from "../settings.js";
import { callFault, checkFirmware, hackrfFault, openHackrf, readBoard } from "./devices.js";
import { libhackrf } from "./libhackrf.js";
import { BURST_OUTCOMES, functionTable, nativePort, type PortReport } from "./port.js";
import { correctedHz, setUp } from "./set-up.js";
import { StartTiming } from "./start-timing.js";
import { StreamFeeder } from "./stream-feeder.js";
import { TRANSFER_COUNT, TransferPlanner } from "./transfer-planner.js";

/** Samples dropped while the synthesiser and the filters settle. */
const SETTLE_AFTER_START_MS = 1;
const SETTLE_AFTER_RETUNE_MS = 2;
const STALL_MS = 500;
/** The tuning and the amplifier are set before each start. */
const PREPARATION_MS = 1.3;
/** A block that is to arrive by a given time is aimed this much before it, and awaited this much after it. */
const AIM_AHEAD_MS = 0.5;
const AIM_GRACE_MS = 3;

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
  readonly timing: StartTiming;
  private port: Pointer | undefined;
  private feeder: StreamFeeder | undefined;
  private listensOffTune = false;
  private isInterrupted = false;
  /** The frequency asked of the device, while it receives. */
  private receivingHz: number | undefined;
  private knownShortfalls = 0;
  private gapsAtStart = 0;
  private receivingSinceMs = 0;
  private startCalledMs = 0;
  private lastListenMs = Infinity;
  private aim: { readonly untilMs: number; readonly endSample: number } | undefined;

  constructor(
    private readonly serial: string | undefined,
    private readonly settings: RadioSettings,
    private readonly profile: RadioProfile,
    private readonly options: DriverOptions,
  ) {
    this.timing = new StartTiming(profile.startDelayMs ?? 0);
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
    this.listensOffTune = (await readBoard(this.calls, device)).listensOffTune;
    const filterHz = this.profile.usableBandwidthHz;
    await setUp(this.calls, device, { ...this.settings, filterHz }, () => this.isInterrupted);
    if (matchCount > 1) {
      this.options.onWarning(
        `${matchCount} HackRFs are plugged in; using the first free one. ` +
          `To keep to it, give --radio hackrf:${printable(serial.replace(/^0+(?=.)/, ""))}`,
      );
    }
  }

  async listen(centreHz: number, untilMs?: number): Promise<void> {
    const frequencyHz = this.frequencyToAsk(centreHz, "receive");
    if (frequencyHz === this.receivingHz) return;
    const stream = this.stream;
    this.aim = undefined;
    if (this.receivingHz === undefined) {
      await this.startReceiving(frequencyHz, untilMs);
    } else {
      const takenSamples = await this.tuneAndCount(frequencyHz);
      stream.discardBefore(takenSamples + stream.samplesIn(SETTLE_AFTER_RETUNE_MS));
    }
    this.receivingHz = frequencyHz;
  }

  async read(deadlineMs: number): Promise<SampleBlock | undefined> {
    // Late samples may be a backlog or a loss. The firmware knows which.
    const arrivedSamples = this.stream.arrivedSamples();
    const { aim } = this;
    const awaitsAim = aim !== undefined && deadlineMs === aim.untilMs && arrivedSamples < aim.endSample;
    if (this.stream.isBehind) await this.tuneAndCount(this.receivingHz!);
    return this.stream.read(deadlineMs + (awaitsAim ? AIM_GRACE_MS : 0));
  }

  async stopListening(): Promise<{ readonly intact: boolean }> {
    this.receivingHz = undefined;
    this.lastListenMs = systemClock.nowMs() - this.receivingSinceMs;
    const { shortfallCount } = await this.run("hackrf_stop_rx", 0, nativePort().stopRx);
    this.timing.noteLag(this.stream.originMs - this.startCalledMs);
    return { intact: shortfallCount === 0 && this.stream.gapCount === this.gapsAtStart };
  }

  async transmit(transmission: Transmission): Promise<TransmitResult> {
    const { samples, centreHz, startMs, latestStartMs, rest, onStart } = transmission;
    if (!(samples instanceof Int8Array)) throw new SassError("usage", "A HackRF takes 8-bit samples.");
    const startDelayMs = this.timing.delayMs;
    const feeder = rest && (this.feeder ??= new StreamFeeder(this.port!, this.calls, 1 / this.durationMs(1)));
    const length = feeder ? this.planner.longestTransferBytes : samples.length;
    const plan = {
      frequencyHz: this.frequencyToAsk(centreHz, "transmit"),
      startMs: startMs - startDelayMs,
      latestStartMs: latestStartMs - startDelayMs,
      startDelayMs,
      durationMs: this.durationMs(length),
      transferCount: this.planner.transferCount(length, this.lastListenMs),
      amplifier: this.settings.txAmplifier,
      source: feeder?.ring ?? null,
    };
    const send = (): Promise<PortReport> => {
      const expectedMs = startMs + plan.durationMs - systemClock.nowMs();
      return this.run("sending a burst", expectedMs, nativePort().transmit, samples, length, plan);
    };
    const tell = (acknowledgedMs: number): void => onStart?.(acknowledgedMs + startDelayMs);
    const report = await (feeder?.feed({ ...transmission, onStart: tell }, send) ?? send());
    if (feeder) this.planner.noteSent(report.takenBytes, report.takenBytes / length);
    else if (report.startedMs > 0) this.planner.noteSent(length, plan.transferCount);
    const startedMs = report.startedMs + startDelayMs;
    switch (BURST_OUTCOMES[report.burstOutcome]) {
      case "sent":
        return { outcome: report.shortfallCount === 0 ? "sent" : "underrun", startedMs };
      case "cut":
        return { outcome: "underrun", startedMs };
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
    this.feeder?.free();
  }

  /**
   * Firmware 2026.01.2 and .3 skip a tuning equal to the last, so a Pro would send from where its oscillator
   * lay for listening, some 8 MHz away. Listening on even and sending on odd hertz makes each turn a new tuning.
   */
  private frequencyToAsk(centreHz: number, direction: "receive" | "transmit"): number {
    const frequencyHz = correctedHz(centreHz, this.settings.ppm);
    if (!this.listensOffTune) return frequencyHz;
    return frequencyHz - (frequencyHz % 2) + (direction === "transmit" ? 1 : 0);
  }

  /** A stop loses the transfer that is being filled. So given `untilMs`, the start is put off until one ends there. */
  private async startReceiving(frequencyHz: number, untilMs = -Infinity): Promise<void> {
    const { stream, timing } = this;
    stream.restart();
    this.knownShortfalls = 0;
    this.gapsAtStart = stream.gapCount;
    const earliestMs = systemClock.nowMs() + PREPARATION_MS;
    this.receivingSinceMs = earliestMs + timing.delayMs;
    const latestMs = untilMs - AIM_AHEAD_MS - timing.lagMs;
    const heardMs = Number.isFinite(untilMs) ? this.planner.wholeTransfersMs(latestMs - earliestMs) : 0;
    if (heardMs > 0) this.aim = { untilMs, endSample: stream.samplesIn(heardMs) - 1 };

    const startMs = heardMs > 0 ? latestMs - heardMs : 0;
    const isMeasured = timing.needsMeasuring;
    const args = [
      frequencyHz,
      this.settings.rxAmplifier,
      startMs,
      isMeasured ? 1 / this.durationMs(1) : 0,
    ] as const;
    const report = await this.run("starting to receive", 0, nativePort().startRx, ...args);
    this.startCalledMs = report.startedMs;
    stream.discardBefore(stream.samplesIn(SETTLE_AFTER_START_MS));
    timing.noteDelay(report.startDelayMs);
    if (isMeasured && timing.isSlowerThanAssumed) {
      const delayMs = Math.ceil(timing.delayMs);
      this.options.onWarning(
        `This HackRF starts each stream ${delayMs} ms late, as one with a PortaPack does. ` +
          `A base station needs --start-delay ${delayMs}ms, or its bursts may miss their slots.`,
      );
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
