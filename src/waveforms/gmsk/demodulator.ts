import { SassError } from "../../runtime/errors.js";
import {
  type BurstReport,
  type DemodulatorHandle,
  type DemodulatorStatus,
  modemLibrary,
  outOfMemory,
} from "./binding.js";
import { MAX_BURST_BYTES } from "./burst-format.js";
import { checkOffset, checkSampleRate } from "../rate-checks.js";

import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import type { ReceivedBurst } from "../waveform.js";

const MAX_CHANNELS = 1024;

export interface DemodulatorOptions {
  sampleRateHz: number;
  /** Of each channel's centre from the centre of the samples. */
  offsetsHz: readonly number[];
}

export type { ReceivedBurst };

/** How many bursts passed each stage. A reset does not clear them. */
export interface DemodulatorCounters {
  detected: number;
  headerValid: number;
  crcValid: number;
}

const unclosed = new FinalizationRegistry<DemodulatorHandle>((handle) => modemLibrary().destroy(handle));

/** Finds and decodes the bursts on some channels of a stream of samples. */
export class Demodulator {
  private readonly library = modemLibrary();
  private readonly sampleRateHz: number;
  private readonly taken = new Uint8Array(MAX_BURST_BYTES);
  private readonly status: DemodulatorStatus = { detected: 0, headerValid: 0, crcValid: 0, receiving: false };
  private offsetsHz: readonly number[] = [];
  private handle: DemodulatorHandle | null;

  constructor({ sampleRateHz, offsetsHz }: DemodulatorOptions) {
    checkSampleRate(sampleRateHz);
    this.sampleRateHz = sampleRateHz;
    this.handle = this.library.create(sampleRateHz);
    if (this.handle === null) throw outOfMemory();
    unclosed.register(this, this.handle, this);
    this.reset(offsetsHz);
  }

  /** Whether a valid header has been heard whose burst has not ended. */
  get receiving(): boolean {
    return this.readStatus().receiving;
  }

  get counters(): DemodulatorCounters {
    const { detected, headerValid, crcValid } = this.readStatus();
    return { detected, headerValid, crcValid };
  }

  /** Takes interleaved I and Q. A burst comes out within 2.5 ms of samples after its end. */
  push(samples: Samples): ReceivedBurst[] {
    if (
      ![Int8Array, Int16Array, Float32Array].some((type) => samples instanceof type) ||
      samples.length % 2 !== 0
    ) {
      throw new TypeError("Samples must be whole pairs of I and Q in an Int8Array or a Float32Array.");
    }
    return this.take(
      this.library.push(this.openHandle(), samples, samples.length / 2, sampleFormatOf(samples)),
    );
  }

  /** Decodes what is left at the end of a stream, or before a gap. The count of samples goes on. */
  flush(): ReceivedBurst[] {
    return this.take(this.library.flush(this.openHandle()));
  }

  /** Forgets all samples and counts from 0 again, on the same channels or on others. */
  reset(offsetsHz: readonly number[] = this.offsetsHz): void {
    if (offsetsHz.length < 1 || offsetsHz.length > MAX_CHANNELS) {
      const problem = `The modem listens to from 1 to ${MAX_CHANNELS} channels, not ${offsetsHz.length}.`;
      throw new SassError("usage", problem);
    }
    for (const offsetHz of offsetsHz) checkOffset(offsetHz, this.sampleRateHz);
    this.offsetsHz = [...offsetsHz];
    if (!this.library.reset(this.openHandle(), Float64Array.from(offsetsHz), offsetsHz.length)) {
      throw outOfMemory();
    }
  }

  /** The counters stay readable. */
  close(): void {
    if (this.handle === null) return;
    this.readStatus().receiving = false;
    unclosed.unregister(this);
    this.library.destroy(this.handle);
    this.handle = null;
  }

  private openHandle(): DemodulatorHandle {
    if (this.handle === null) throw new Error("The demodulator is closed.");
    return this.handle;
  }

  private readStatus(): DemodulatorStatus {
    if (this.handle !== null) this.library.readStatus(this.handle, this.status);
    return this.status;
  }

  private take(count: number): ReceivedBurst[] {
    return Array.from({ length: count }, () => {
      const report = {};
      this.library.take(this.openHandle(), report, this.taken);
      const { byteCount, ...measured } = report as BurstReport;
      return { mode: "gmsk", bytes: this.taken.slice(0, byteCount), ...measured };
    });
  }
}
