import { systemClock } from "../../../runtime/clock.js";
import { formatHz } from "../../../runtime/units.js";
import { DriverError } from "../../driver-error.js";
import type { Pointer } from "../../foreign-calls.js";
import type { RadioNeeds } from "../../plugin.js";
import { isWithin, type Range } from "../../profile.js";
import type { TransmitResult } from "../../radio.js";
import { type Driver, FAR_HZ } from "../drivers.js";
import { soapyFault } from "../fault.js";
import { nativeLink } from "../link.js";
import { chooseSampleRateHz, type Setup, STAMPED_PACKET_MS } from "../profile.js";
import type { ClockReading } from "../radio-clock.js";
import type { SoapyRequest } from "../settings.js";
import { type Library, RX, strings, TX } from "./library.js";
import { requireOneOf, SignalPath, type Stream } from "./path.js";
import { Transmitter } from "./transmitter.js";

export interface DeviceRequest extends RadioNeeds {
  readonly settings: SoapyRequest["settings"];
  /** What has been promised to the station, if anything. */
  readonly sampleBits?: 8 | 16;
}

export interface BurstRequest {
  readonly frequencyHz: number;
  readonly startMs: number;
  readonly latestStartMs: number;
  /** `startMs` on the radio's clock, if that is to time the burst. */
  readonly radioStartMs?: number;
}

/** Where a radio waits that has not been told its channels. */
const USUAL_HZ = 915e6;
/** A half-duplex radio cannot turn until its reader has returned. */
const READ_TIMEOUT_US = { turning: 2000, steady: 100_000 };

/** An open device, with every setting applied. */
export class Device {
  readonly setup: Setup;
  private readonly receiver: SignalPath;
  private readonly transmitter: Transmitter | undefined;
  private readonly stream: Stream;
  private readonly fullScale: number;
  private readonly packetSamples: number;
  private readonly epochNs: bigint;
  private readonly afterStart: () => void;
  private isReceiving = false;

  constructor(
    private readonly library: Library,
    private readonly handle: Pointer,
    private readonly link: Pointer,
    private readonly driver: Driver,
    request: DeviceRequest,
  ) {
    const { settings } = request;
    const channel = settings.soapyChannel;
    const [transmitCount, receiveCount] = [TX, RX].map((side) =>
      library.call<number>("getNumChannels", handle, side),
    );
    if (channel >= receiveCount!) {
      const fix =
        receiveCount === 0 ? "Choose another radio." : `Use --soapy-channel ${receiveCount! - 1} or less.`;
      throw new DriverError("usage", `This radio has no receive channel ${channel}.`, fix);
    }
    const receiver = (this.receiver = new SignalPath(library, handle, RX, channel));
    const sender = channel < transmitCount! ? new SignalPath(library, handle, TX, channel) : undefined;
    // Setting a rate may calibrate, which a transmitter should not do at the gain that it was left with.
    sender?.call("setGain", sender.gainRangeDb()[0]);

    this.setClockSource(settings.soapyClock);
    const sampleRatesHz = receiver.ranges("getSampleRateRange");
    const wantedHz = settings.sampleRateHz ?? chooseSampleRateHz(driver, request, sampleRatesHz);
    const sendingRateHz = sender?.setSampleRate(wantedHz);
    const sampleRateHz = receiver.setSampleRate(wantedHz);
    if (Math.abs((sendingRateHz ?? sampleRateHz) / sampleRateHz - 1) > 1e-6) {
      const problem = `This radio would receive at ${formatHz(sampleRateHz)} and send at ${formatHz(sendingRateHz!)}.`;
      throw new DriverError("usage", problem, "Choose another --sample-rate.");
    }
    const filterHz = settings.soapyBandwidthHz ?? (driver.needsFilter && driver.passbandHz(sampleRateHz));
    if (filterHz !== undefined) receiver.setBandwidth(filterHz);
    receiver.setAntenna(settings.soapyAntenna);
    sender?.setAntenna(settings.soapyTxAntenna);

    const frequencyRangeHz = commonRange(receiver.frequencyRangesHz, driver.soundRangeHz);
    this.tuneNear(request.channels?.centresHz[0] ?? USUAL_HZ);
    // An AGC would move the noise floor.
    if (receiver.call<boolean>("hasGainMode")) receiver.call("setGainMode", false);
    const [lowestDb, highestDb] = receiver.gainRangeDb();
    if (driver.receiveGains !== undefined) receiver.checkGains(driver.receiveGains)();
    const middleDb = driver.receiveGains ? {} : Math.round((lowestDb + highestDb) / 2);
    receiver.checkGains(settings.soapyGain ?? middleDb)();
    this.afterStart = this.restorerFor(receiver, settings.biasTee);

    const nativeScale = receiver.fullScale();
    const sampleBits = request.sampleBits ?? (nativeScale === 128 ? 8 : 16);
    this.fullScale = sampleBits === 8 ? 128 : nativeScale === 128 ? 32768 : nativeScale;
    const knownBufferSamples = driver.bufferSamples?.(sampleRateHz);
    this.stream = receiver.setUpStream(this.fullScale, driver.receiveArgs?.(knownBufferSamples ?? 0));
    const hasClock = library.call<boolean>("hasHardwareTime", handle, "");
    const bufferSamples = knownBufferSamples ?? this.stream.mtuSamples;
    const packetMs = STAMPED_PACKET_MS[request.role];
    this.packetSamples =
      knownBufferSamples ?? (hasClock ? Math.ceil((packetMs * sampleRateHz) / 1e3) : bufferSamples);
    this.epochNs = hasClock ? this.hardwareTimeNs() : 0n;

    const canTransmit = sender !== undefined;
    const fullDuplex = canTransmit && receiver.call<boolean>("getFullDuplex");
    this.setup = {
      canTransmit,
      fullDuplex,
      hasClock,
      sampleBits,
      frequencyRangeHz,
      sampleRatesHz,
      sampleRateHz,
      bufferSamples,
    };
    if (sender === undefined) return;
    let afterStart = (): void => {};
    const options = { link, driver, setup: this.setup, gains: settings.soapyTxGain, filterHz };
    this.transmitter = new Transmitter(sender, { ...options, afterStart: () => afterStart() });
    afterStart = this.restorerFor(sender, settings.biasTee);
  }

  /** Returns when the receiver had been tuned. The transmitter may follow, so that no burst need wait for it. */
  listen(frequencyHz: number | null, movesTransmitter: boolean): number {
    if (frequencyHz !== null) this.receiver.tune(frequencyHz);
    if (!this.isReceiving) this.startReceiving();
    const tunedMs = systemClock.nowMs();
    if (movesTransmitter) this.transmitter!.tune(frequencyHz!);
    return tunedMs;
  }

  /** The reader stops first: on a HackRF, a read would turn the radio back from sending. */
  stopListening(): void {
    if (!this.isReceiving) return;
    this.isReceiving = false;
    nativeLink().stopReading();
    this.receiver.deactivate(this.stream);
  }

  /** The quickest of a few, since only a quick answer says exactly when the clock was read. */
  readClock(): ClockReading {
    const readings = Array.from({ length: 3 }, () => {
      const askedMs = systemClock.nowMs();
      const timeNs = this.hardwareTimeNs();
      const spanMs = systemClock.nowMs() - askedMs;
      return { hostMs: askedMs + spanMs / 2, radioMs: Number(timeNs - this.epochNs) / 1e6, spanMs };
    });
    return readings.reduce((best, each) => (each.spanMs < best.spanMs ? each : best));
  }

  calibrate(frequencyHz: number): void {
    this.transmitter!.calibrate(frequencyHz);
  }

  transmit({ frequencyHz, radioStartMs, ...times }: BurstRequest): TransmitResult {
    if (radioStartMs === undefined) return this.transmitter!.transmit(frequencyHz, times);
    // On a whole sample, so that the times of the burst's pieces round alike.
    const samplesPerMs = this.setup.sampleRateHz / 1e3;
    const startNs =
      this.epochNs + BigInt(Math.round((1e6 * Math.round(radioStartMs * samplesPerMs)) / samplesPerMs));
    return this.transmitter!.transmit(frequencyHz, { ...times, startNs });
  }

  close(): void {
    try {
      this.transmitter?.close();
    } finally {
      this.stopListening();
      this.receiver.callDevice("closeStream", this.stream.handle);
      // A dongle keeps its bias tee on after it is closed.
      this.setBiasTee(false);
    }
  }

  private startReceiving(): void {
    const { fullScale, packetSamples, epochNs, setup } = this;
    const timeoutUs = READ_TIMEOUT_US[setup.canTransmit && !setup.fullDuplex ? "turning" : "steady"];
    const source = { readStream: this.library.readStream, device: this.handle, stream: this.stream.handle };
    this.receiver.activate(this.stream);
    this.isReceiving = true;
    if (!nativeLink().startReading(this.link, { ...source, packetSamples, fullScale, timeoutUs, epochNs })) {
      throw soapyFault("there is no thread to read its samples");
    }
    this.afterStart();
  }

  /** The first tuning is slow, so it is done before any slot. */
  private tuneNear(frequencyHz: number): void {
    const possibleHz = this.receiver.frequencyRangesHz;
    const wantedHz = Math.round(frequencyHz);
    const detourHz = [wantedHz + 2 * FAR_HZ, wantedHz - 2 * FAR_HZ].find((hz) => isWithin(hz, possibleHz));
    if (this.driver.needsDetour && detourHz !== undefined) this.receiver.tune(detourHz);
    if (isWithin(wantedHz, possibleHz)) this.receiver.tune(wantedHz);
  }

  private restorerFor(path: SignalPath, biasTee: boolean): () => void {
    const stages = (this.driver.fleetingGains ?? []).map((name) => [name, path.call("getGainElement", name)]);
    return () => {
      for (const stage of stages) path.call("setGainElement", ...stage);
      if (biasTee) this.setBiasTee(true);
    };
  }

  private setBiasTee(isOn: boolean): void {
    const setting = this.driver.biasTeeSetting;
    if (setting !== undefined) this.receiver.callDevice("writeSetting", setting, `${isOn}`);
  }

  private setClockSource(source: string | undefined): void {
    if (source === undefined) return;
    const length = [0];
    const sources = strings(this.receiver.callDevice("listClockSources", length), length[0]!);
    this.receiver.callDevice("setClockSource", requireOneOf("clock source", source, sources));
  }

  private hardwareTimeNs(): bigint {
    return BigInt(this.receiver.callDevice<number | bigint>("getHardwareTime", ""));
  }
}

function commonRange(claimed: readonly Range[], [lowestHz, highestHz]: Range = [0, Infinity]): Range {
  return [Math.max(Math.min(...claimed.flat()), lowestHz), Math.min(Math.max(...claimed.flat()), highestHz)];
}
