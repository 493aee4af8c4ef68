import { systemClock } from "../../runtime/clock.js";
import { SassError } from "../../runtime/errors.js";
import { formatHz } from "../../runtime/units.js";
import { DriverError } from "../driver-error.js";
import { closedError, type Connection } from "../hardware-radio.js";
import type { RadioProfile } from "../profile.js";
import type { RadioSamples, SampleBlock, Transmission, TransmitResult } from "../radio.js";
import { type Driver, driverOf, FAR_HZ } from "./drivers.js";
import { nameOfCode, soapyFault } from "./fault.js";
import { feedBurst } from "./feed.js";
import { HostLost, HostProcess, HUNG_AFTER_MS, turnOff } from "./host-process.js";
import { nativeLink, pause, statusOf } from "./link.js";
import { profileOf, type Setup } from "./profile.js";
import { RadioClock, stampProblem } from "./radio-clock.js";
import { Reception } from "./reception.js";
import type { SoapyRequest } from "./settings.js";

/** A `read` lets samples gather for this long, to save wake-ups. */
const BATCH_MS = 3;
const STALL_MS = 500;
const CLOCK_PERIOD_MS = 100;
const STAMP_TRIAL_MS = 120;
/** The device has just been open, so it needs no firmware. */
const RESCUE_MS = 10_000;
/** The difference between two sample rates that a receiver takes for a crystal's error. */
const RATE_TOLERANCE = 5e-6;

/** Opens the device to see what it can really do. */
export async function askProfile(request: SoapyRequest): Promise<RadioProfile> {
  const connection = new SoapyConnection(request);
  try {
    await connection.open();
    return profileOf(request, connection.driver, connection.setup);
  } finally {
    await connection.release();
  }
}

/** One opening of a SoapySDR device, which lives in a host process of its own. */
export class SoapyConnection implements Connection<RadioSamples> {
  /** These three are known once it is open. */
  driver!: Driver;
  setup!: Setup;
  private reception!: Reception;
  private readonly host = new HostProcess();
  private readonly interrupted = new AbortController();
  private verdict: Promise<SassError> | undefined;
  private isStreaming = false;
  private tunedHz: number | undefined;
  private isListening = false;
  private gapsAtStart = 0;
  private calibratedHz: number | undefined;
  private hasSent = false;
  private isReadingClock = false;
  private nextBatchMs = 0;
  private silentMs = 0;
  private packetsSeen = 0;

  constructor(
    private readonly request: SoapyRequest,
    private readonly promised?: RadioProfile,
  ) {}

  open(): Promise<void> {
    return this.guard(async () => {
      const { address, role, channels, bandwidthHz, onWarning } = this.request;
      const { sampleRateHz = this.request.settings.sampleRateHz, sampleBits } = this.promised ?? {};
      const wanted = {
        role,
        channels,
        bandwidthHz,
        sampleBits,
        settings: { ...this.request.settings, sampleRateHz },
      };
      const opened = await this.host.ask("open", address.args, wanted);
      [this.driver, this.setup] = [driverOf(opened.args), opened.setup];
      this.reception = new Reception(this.host.link, this.setup);
      if (this.promised !== undefined) checkPromises(this.promised, this.setup);
      else if (opened.matchCount > 1) {
        onWarning(
          `${opened.matchCount} SoapySDR radios match; using the first. To keep to it, give --radio ${opened.address}`,
        );
      }
      const problem = this.setup.hasClock && !this.driver.hasHostStamps ? await this.tryStamps() : undefined;
      this.setup = { ...this.setup, hasClock: this.reception.clock !== undefined };
      if (problem !== undefined && (this.promised?.timedBursts ?? true)) {
        onWarning(
          `This radio claims to keep time, but ${problem}. sassd counts samples and times bursts itself.`,
        );
      }
    });
  }

  listen(centreHz: number): Promise<void> {
    return this.guard(async () => {
      if (!this.isListening) {
        this.gapsAtStart = this.reception.gapCount;
        this.reception.discardBefore(systemClock.nowMs());
      }
      if (centreHz !== this.tunedHz) {
        if (!this.isStreaming) this.reception.restart();
        this.tunedHz = undefined;
        const movesTransmitter = this.setup.fullDuplex && this.hasSent && !this.needsCalibration(centreHz);
        const tunedMs = await this.host.ask("listen", this.corrected(centreHz), movesTransmitter);
        this.reception.discardBefore(tunedMs + this.driver.settleMs);
        [this.tunedHz, this.isStreaming] = [centreHz, true];
      }
      this.isListening = true;
      await this.freshenClock();
    });
  }

  read(deadlineMs: number): Promise<SampleBlock<RadioSamples> | undefined> {
    return this.guard(async () => {
      for (;;) {
        const fromMs = systemClock.nowMs();
        // The host must be free when a burst is due, which is right after a deadline.
        if (deadlineMs > fromMs + 2 * BATCH_MS) this.keepClock();
        await this.waitUntil(this.nextBatchMs, deadlineMs);
        if (this.host.failure !== undefined) throw this.host.failure;
        const block = this.reception.takeBlock();
        const nowMs = systemClock.nowMs();
        this.watchStream(nowMs - fromMs);
        this.nextBatchMs = block === undefined ? nowMs + 1 : this.reception.hasMore ? 0 : nowMs + BATCH_MS;
        if (block !== undefined || nowMs >= deadlineMs) return block;
      }
    });
  }

  /** Only a half-duplex transceiver really stops. For the others a restart is slow, and can hang a dongle. */
  stopListening(): Promise<{ readonly intact: boolean }> {
    return this.guard(async () => {
      this.isListening = false;
      const isLosing = this.reception.hasUnreadLoss();
      await this.freeTheAntenna();
      return { intact: !isLosing && this.reception.gapCount === this.gapsAtStart };
    });
  }

  needsCalibration(centreHz: number): boolean {
    if (this.driver?.calibrationMs === undefined || !this.setup.canTransmit) return false;
    return !(Math.abs(centreHz - this.calibratedHz!) < 0.99 * FAR_HZ);
  }

  calibrate(centreHz: number): Promise<void> {
    return this.guard(async () => {
      this.requireTransmitter();
      await this.freeTheAntenna();
      await this.host.ask("calibrate", this.corrected(centreHz));
      [this.calibratedHz, this.hasSent] = [centreHz, true];
      // It disturbs the receiver, and may set the clock back.
      this.reception.clock?.add(await this.host.ask("readClock"));
      this.reception.restart();
      this.reception.discardBefore(systemClock.nowMs());
    });
  }

  transmit(transmission: Transmission<RadioSamples>): Promise<TransmitResult> {
    return this.guard(async () => {
      const { centreHz, startMs, latestStartMs } = transmission;
      this.requireTransmitter();
      if (this.needsCalibration(centreHz)) {
        throw new SassError("usage", `Call calibrate() before transmitting at ${formatHz(centreHz)}.`);
      }
      this.hasSent = true;
      await this.freeTheAntenna();
      await this.freshenClock();
      const radioStartMs = this.setup.fullDuplex ? this.reception.clock?.radioMs(startMs) : undefined;
      const burst = { frequencyHz: this.corrected(centreHz), startMs, latestStartMs, radioStartMs };
      return feedBurst(this.host, transmission, burst, this.setup.sampleRateHz);
    });
  }

  interrupt(): void {
    nativeLink().cancel(this.host.link);
    this.interrupted.abort();
    // Opening can take a minute, and leaves nothing on.
    if (this.setup === undefined) void this.host.kill();
  }

  async release(): Promise<void> {
    try {
      if (this.verdict === undefined) await this.guard(() => this.host.ask("close"));
    } catch (error) {
      if (!(error instanceof SassError) || error.kind === "hung") throw error;
    } finally {
      await this.host.end();
    }
  }

  private async guard<Result>(job: () => Promise<Result>): Promise<Result> {
    try {
      return await job();
    } catch (error) {
      throw error instanceof HostLost ? await (this.verdict ??= this.rescue(error)) : error;
    }
  }

  /** A new host turns the transmitter off. If it finds no radio, the driver only failed to survive an unplugging. */
  private async rescue(lost: HostLost): Promise<SassError> {
    await this.host.kill();
    if (this.setup === undefined) return lost;
    let state = "The transmitter has been turned off.";
    try {
      await turnOff(this.request.address.args, RESCUE_MS);
    } catch (error) {
      if (!(error instanceof SassError)) throw error;
      if (error.kind === "radio") return new DriverError("radio", lost.problem, error.message);
      state = "The transmitter may still be on: run sassd off, or unplug the radio.";
    }
    return this.hasSent ? new DriverError("hung", `${lost.problem} ${state}`, lost.fix) : lost;
  }

  /** Streams for a moment, and trusts the radio's clock if it proves true. Otherwise says why not. */
  private async tryStamps(): Promise<string | undefined> {
    const clock = new RadioClock();
    await this.host.ask("listen", null, false);
    this.isStreaming = true;
    const giveUpMs = systemClock.nowMs() + HUNG_AFTER_MS;
    while (this.reception.collect().length < 4 && systemClock.nowMs() < giveUpMs) await this.sleep(5);
    let isSteady = true;
    for (let step = 0; step < 6; step++) {
      const fits = clock.add(await this.host.ask("readClock"));
      isSteady &&= fits || step === 0;
      await this.sleep(STAMP_TRIAL_MS / 6);
    }
    const problem = stampProblem(this.reception.collect(), clock, this.setup.sampleRateHz);
    if (problem === undefined && isSteady) this.reception.clock = clock;
    return problem ?? (isSteady ? undefined : "its clock does not run evenly");
  }

  /** Reads the radio's clock in the background. A failure shows in the stream too. */
  private keepClock(): void {
    const { clock } = this.reception;
    if (
      clock === undefined ||
      this.isReadingClock ||
      systemClock.nowMs() < clock.lastReadMs + CLOCK_PERIOD_MS
    )
      return;
    this.isReadingClock = true;
    void this.host
      .ask("readClock")
      .then(
        (reading) => clock.add(reading),
        () => {},
      )
      .finally(() => (this.isReadingClock = false));
  }

  private async freshenClock(): Promise<void> {
    const { clock } = this.reception;
    if (clock === undefined || systemClock.nowMs() < clock.lastReadMs + 10 * CLOCK_PERIOD_MS) return;
    clock.add(await this.host.ask("readClock"));
  }

  private async freeTheAntenna(): Promise<void> {
    if (!this.isStreaming || this.setup.fullDuplex || !this.setup.canTransmit) return;
    [this.tunedHz, this.isStreaming] = [undefined, false];
    await this.host.ask("stopListening");
  }

  /** Before a burst, the deadline is met to a fraction of a millisecond, which no timer does. */
  private async waitUntil(timeMs: number, deadlineMs: number): Promise<void> {
    const timerEndMs = deadlineMs - (this.hasSent ? 1.5 : 0);
    await this.sleep(Math.min(timeMs, timerEndMs) - systemClock.nowMs());
    if (systemClock.nowMs() >= timerEndMs) pause(deadlineMs - systemClock.nowMs());
  }

  /** Only time spent waiting counts, and no long step of it: both processes may have been paused. */
  private watchStream(waitedMs: number): void {
    const { packetCount, returnedMs, errorCode } = statusOf(this.host.link);
    this.silentMs = packetCount === this.packetsSeen ? this.silentMs + Math.min(waitedMs, 50) : 0;
    this.packetsSeen = packetCount;
    const stallMs = STALL_MS + (this.setup.bufferSamples / this.setup.sampleRateHz) * 1e3;
    if (this.silentMs < stallMs) return;
    if (systemClock.nowMs() < returnedMs + STALL_MS / 2) {
      const cause = errorCode === 0 ? "" : ` (readStream returns ${nameOfCode(errorCode)})`;
      throw soapyFault(`it sent no samples in ${Math.round(stallMs)} ms of listening${cause}`);
    }
    if (this.silentMs > HUNG_AFTER_MS) throw this.host.giveUp("receiving");
  }

  private async sleep(durationMs: number): Promise<void> {
    await systemClock.sleepUntil(systemClock.nowMs() + durationMs, this.interrupted.signal);
    if (this.interrupted.signal.aborted) throw closedError();
  }

  private requireTransmitter(): void {
    if (!this.setup.canTransmit) throw new SassError("usage", "This radio can only receive.");
  }

  private corrected(frequencyHz: number): number {
    return Math.round(frequencyHz / (1 + this.request.settings.ppm / 1e6));
  }
}

/** A profile that was assumed from the driver's name may not fit the device. */
function checkPromises(promised: RadioProfile, setup: Setup): void {
  if (Math.abs(setup.sampleRateHz / promised.sampleRateHz - 1) > RATE_TOLERANCE) {
    const problem = `Asked for ${promised.sampleRateHz} samples a second, this radio runs at ${setup.sampleRateHz}.`;
    throw new DriverError("usage", problem, "Give that as the sample rate.");
  }
  if (promised.fullDuplex && !setup.fullDuplex && setup.canTransmit) {
    throw new DriverError(
      "usage",
      "Unlike others of its kind, this radio is half duplex.",
      "Get it with findRadio().",
    );
  }
}
