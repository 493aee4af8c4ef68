import { systemClock } from "../../runtime/clock.js";
import { nativeBinding } from "../../runtime/native.js";
import { formatHz } from "../../runtime/units.js";
import { type Foreign, ForeignCalls, type Pointer } from "../foreign-calls.js";
import { closedError, type Connection, type DriverOptions } from "../hardware-radio.js";
import { captureChatter, takeChatter } from "../library-chatter.js";
import { RTLSDR_TRANSFER_BYTES } from "../models.js";
import type { SampleBlock } from "../radio.js";
import { SampleStream } from "../sample-stream.js";
import { USB_ARRIVAL_LIMITS } from "../sample-timeline.js";
import type { RadioSettings } from "../settings.js";
import { checkTunerReach, nearestOf, tunerOf } from "../tuners.js";
import {
  checkTuner,
  describeDongle,
  listDongles,
  matchDongles,
  openDongle,
  pllFix,
  rtlsdrFault,
} from "./devices.js";
import { librtlsdr } from "./librtlsdr.js";

const nativeReader = nativeBinding("radios", (library) => ({
  start: library.func("void *rtlsdr_reader_start(void *, void *, void *, uint32_t, uint32_t)") as Foreign<
    [readAsync: Pointer, device: Pointer, ring: Pointer, bufferCount: number, bufferBytes: number],
    Pointer | null
  >,
  stop: library.func("void rtlsdr_reader_stop(void *, void *)") as Foreign<
    [reader: Pointer, cancelAsync: Pointer],
    void
  >,
}));

/** 218 ms of slack at 2.4 Msps. */
const TRANSFER_COUNT = 64;
const SETTLE_MS = 5;
const BATCH_MS = 8;
const STALL_MS = 500;
/** Every supported tuner reaches it. */
const PARKING_HZ = 600e6;

const TUNE_TRIES = 3;
/** More than a step of any tuner's synthesiser. */
const DETOUR_HZ = 10e3;

/** The library prints these, and may still return success. */
const PLL_UNLOCKED = /PLL not locked|no valid PLL/i;
const TRANSFER_FAILED = /failed( with |=)-?\d/;
const TRANSFER_STALLED = /failed( with |=)-9\b/;

export class RtlsdrConnection implements Connection {
  private readonly library = librtlsdr();
  private readonly calls = new ForeignCalls();
  private readonly stream: SampleStream;
  private readonly transferMs: number;
  private readonly unlockedHz = new Set<number>();
  tuner = tunerOf(0);
  private device: Pointer | undefined;
  private reader: Pointer | undefined;
  private isInterrupted = false;
  private askedHz = PARKING_HZ;
  private lockedHz: number | undefined;
  /** Absent while not listening. */
  private gapsAtStart: number | undefined;

  constructor(
    private readonly wanted: string | undefined,
    private readonly settings: RadioSettings,
    private readonly options: DriverOptions,
  ) {
    this.transferMs = (RTLSDR_TRANSFER_BYTES / 2 / settings.sampleRateHz) * 1e3;
    this.stream = new SampleStream(this.calls, {
      ...USB_ARRIVAL_LIMITS,
      sampleRateHz: settings.sampleRateHz,
      bufferedMs: (TRANSFER_COUNT + 1) * this.transferMs,
      batchMs: BATCH_MS,
      stallMs: STALL_MS + this.transferMs,
      fault: rtlsdrFault,
    });
  }

  async open(): Promise<void> {
    captureChatter();
    const candidates = matchDongles(await listDongles(this.calls), this.wanted);
    if (this.isInterrupted) throw closedError();
    const opened = await openDongle(this.calls, candidates);
    const { device, dongle } = opened;
    this.device = device;
    const { tuner, warning } = checkTuner(opened);
    this.tuner = tuner;
    if (warning !== undefined) this.options.onWarning(warning.message);

    const library = this.library;
    const { sampleRateHz, ppm, biasTee } = this.settings;
    // First, because the next two calls retune to the stored frequency, which is 0 until now.
    await this.control(library.set_center_freq, PARKING_HZ);
    if (Math.round(ppm) !== 0) await this.control(library.set_freq_correction, Math.round(ppm));
    await this.control(library.set_sample_rate, Math.round(sampleRateHz));
    await this.control(library.set_tuner_gain_mode, 1);
    await this.control(library.set_tuner_gain, this.nearestGain(device));
    await this.control(library.set_agc_mode, 0);
    await this.control(library.set_bias_tee, Number(biasTee));
    if (candidates.length > 1) {
      this.options.onWarning(
        `${candidates.length} RTL-SDRs match; using the first free one, ${describeDongle(dongle)}. ` +
          "To keep to one, give --radio rtlsdr:SERIAL (rtl_eeprom -s sets a serial number).",
      );
    }
  }

  async listen(centreHz: number): Promise<void> {
    const needsTuning = centreHz !== this.lockedHz;
    if (!needsTuning && this.gapsAtStart !== undefined) return;
    if (needsTuning) await this.tune(centreHz);
    const deafMs = needsTuning ? this.transferMs + SETTLE_MS : 0;
    const goodFromMs = this.lockedHz === undefined ? Infinity : systemClock.nowMs() + deafMs;
    if (this.reader === undefined) await this.startStream();
    this.stream.discardBefore(this.stream.arrivedSamples(), goodFromMs);
    this.gapsAtStart ??= this.stream.gapCount;
  }

  read(deadlineMs: number): Promise<SampleBlock | undefined> {
    return this.stream.read(deadlineMs);
  }

  /** The stream itself runs on: the library has been known to crash when it is cancelled. */
  stopListening(): Promise<{ readonly intact: boolean }> {
    this.stream.arrivedSamples();
    const intact = this.stream.gapCount === this.gapsAtStart;
    this.gapsAtStart = undefined;
    return Promise.resolve({ intact });
  }

  interrupt(): void {
    this.isInterrupted = true;
    this.stream.end();
  }

  async release(): Promise<void> {
    const library = this.library;
    // The library's close leaves the bias tee on.
    if (this.device !== undefined && this.settings.biasTee) {
      await this.calls.run(library.set_bias_tee, this.device, 0);
    }
    if (this.reader !== undefined) {
      const cancel = library.addressOf("rtlsdr_cancel_async");
      await this.calls.runLong("rtlsdr_read_async", 0, nativeReader().stop, this.reader, cancel);
    }
    if (this.device !== undefined) await this.calls.run(library.close, this.device);
    this.stream.free();
  }

  /** An unlocked tuner costs only its own channel, so it is a warning and not an outage. */
  private async tune(centreHz: number): Promise<void> {
    checkTunerReach(this.tuner, centreHz);
    const chatter = await this.retune(Math.round(centreHz));
    const isLocked = !chatter.some((line) => PLL_UNLOCKED.test(line));
    this.lockedHz = isLocked ? centreHz : undefined;
    if (isLocked || this.unlockedHz.has(centreHz)) return;
    this.unlockedHz.add(centreHz);
    this.options.onWarning(
      `The RTL-SDR's PLL did not lock at ${formatHz(centreHz)}, so it hears nothing there. ${pllFix(this.tuner)}`,
    );
  }

  /** On some hosts most retunes stall, and work at the next try. Returns what the library printed at the last. */
  private async retune(frequencyHz: number): Promise<string[]> {
    const fromHz = this.askedHz;
    this.askedHz = frequencyHz;
    const steps = [frequencyHz];
    for (let failures = 0; ;) {
      if (this.isInterrupted) throw closedError();
      const code = await this.calls.run(this.library.set_center_freq, this.device!, steps.shift()!);
      const chatter = takeChatter();
      const says = (pattern: RegExp): boolean => chatter.some((line) => pattern.test(line));
      if (!says(TRANSFER_FAILED) && (code === 0 || says(PLL_UNLOCKED))) {
        if (steps.length === 0) return chatter;
      } else if (says(TRANSFER_STALLED) && ++failures < TUNE_TRIES) {
        // Release 2 takes a failed write for done, and would skip it now. Going back first makes it write again.
        // Older ones write everything, starting at register 0x17, which a short hop leaves as it is.
        const isHarmless = says(/reg=17 /) && Math.abs(frequencyHz / fromHz - 1) < 0.1;
        const detourHz = Math.abs(fromHz - frequencyHz) < DETOUR_HZ ? frequencyHz + DETOUR_HZ : fromHz;
        steps.splice(0, Infinity, ...(isHarmless && failures === 1 ? [] : [detourHz]), frequencyHz);
      } else {
        throw rtlsdrFault(
          `rtlsdr_set_center_freq ${code === 0 ? "was not carried out" : `returned ${code}`}`,
          chatter,
        );
      }
    }
  }

  private async startStream(): Promise<void> {
    await this.control(this.library.reset_buffer);
    this.stream.restart();
    const readAsync = this.library.addressOf("rtlsdr_read_async");
    const { ring } = this.stream;
    const reader = nativeReader().start(readAsync, this.device!, ring, TRANSFER_COUNT, RTLSDR_TRANSFER_BYTES);
    if (reader === null) throw rtlsdrFault("no thread could be started for it");
    this.reader = reader;
  }

  /** In tenths of a dB. Left to itself, the library would round up. */
  private nearestGain(device: Pointer): number {
    const gains = new Int32Array(Math.max(0, this.library.get_tuner_gains(device, null)));
    if (gains.length > 0) this.library.get_tuner_gains(device, gains);
    return nearestOf([...gains], Math.round(this.settings.gainDb * 10));
  }

  /** A failure is not retried: the library's register cache is then wrong. */
  private async control<Args extends unknown[]>(
    call: Foreign<[Pointer, ...Args]>,
    ...args: Args
  ): Promise<void> {
    if (this.isInterrupted) throw closedError();
    const code = await this.calls.run(call, this.device!, ...args);
    const chatter = takeChatter();
    if (code !== 0) throw rtlsdrFault(`${call.info.name} returned ${code}`, chatter);
    if (chatter.some((line) => TRANSFER_FAILED.test(line))) {
      throw rtlsdrFault(`a USB request of ${call.info.name} was not carried out`, chatter);
    }
  }
}
