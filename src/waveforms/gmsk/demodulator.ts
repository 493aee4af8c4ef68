import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import type { ReceivedBurst, WaveformDemodulator } from "../waveform.js";
import { allocated, modemLibrary } from "./binding.js";
import { MAX_BURST_BYTES, THRESHOLD_DB } from "./burst-format.js";

export class GmskDemodulator implements WaveformDemodulator {
  private readonly library = modemLibrary();
  private readonly taken = new Uint8Array(MAX_BURST_BYTES);
  readonly counters = { detected: 0, headerValid: 0, crcValid: 0, receiving: false };
  private readonly handle: bigint;

  constructor(sampleRateHz: number) {
    this.handle = allocated(this.library.create(sampleRateHz) as bigint);
  }

  get receiving(): boolean {
    return this.counters.receiving;
  }

  push(samples: Samples): ReceivedBurst[] {
    return this.take(
      this.library.push(this.handle, samples, samples.length / 2, sampleFormatOf(samples)) as number,
    );
  }

  flush(): ReceivedBurst[] {
    return this.take(this.library.flush(this.handle) as number);
  }

  reset(offsetsHz: readonly number[]): void {
    allocated(this.library.reset(this.handle, Float64Array.from(offsetsHz), offsetsHz.length));
    this.counters.receiving = false;
  }

  close(): void {
    this.library.destroy(this.handle);
  }

  private take(count: number): ReceivedBurst[] {
    this.library.readStatus(this.handle, this.counters);
    return Array.from({ length: count }, () => {
      const report = {} as ReceivedBurst & { byteCount: number };
      this.library.take(this.handle, report, this.taken);
      const { byteCount, ...measured } = report;
      return {
        ...measured,
        mode: "gmsk",
        marginDb: report.snrDb - THRESHOLD_DB,
        bytes: this.taken.slice(0, byteCount),
      };
    });
  }
}
