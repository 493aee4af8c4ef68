import { sampleFormatOf, type Samples } from "../../runtime/samples.js";
import type { ReceivedBurst, WaveformDemodulator } from "../waveform.js";
import { type BurstReport, ofdmLibrary, outOfMemory, type Status } from "./binding.js";
import { OCCUPANCY } from "./burst-format.js";
import { LADDER, type Rung } from "./ladder.js";

/** A mode is proposed only if it would have had this much to spare. */
const SPARE_DB = 0.5;

export class OfdmDemodulator implements WaveformDemodulator {
  readonly counters: Status = { detected: 0, headerValid: 0, crcValid: 0, receiving: false };
  private readonly library = ofdmLibrary();
  private readonly handle: bigint;

  constructor(sampleRateHz: number, widthHz: number, pullInHz: number) {
    this.handle = this.library.create(sampleRateHz, widthHz, pullInHz) ?? outOfMemory();
  }

  get receiving(): boolean {
    return this.counters.receiving;
  }

  push(samples: Samples): ReceivedBurst[] {
    const format = sampleFormatOf(samples);
    return this.takeBursts(this.library.push(this.handle, samples, samples.length / 2, format));
  }

  flush(): ReceivedBurst[] {
    return this.takeBursts(this.library.flush(this.handle));
  }

  reset(offsetsHz: readonly number[]): void {
    this.counters.receiving = false;
    if (!this.library.reset(this.handle, Float64Array.from(offsetsHz), offsetsHz.length)) outOfMemory();
  }

  close(): void {
    this.library.destroy(this.handle);
  }

  private takeBursts(count: number): ReceivedBurst[] {
    this.library.readStatus(this.handle, this.counters);
    return Array.from({ length: count }, () => {
      const report = {} as BurstReport;
      this.library.peek(this.handle, report);
      const bytes = new Uint8Array(report.byteCount);
      this.library.take(this.handle, bytes);
      return describe(report, bytes);
    });
  }
}

function describe(report: BurstReport, bytes: Uint8Array): ReceivedBurst {
  const { rung, effectiveSnrDb, points, pointCount, bodyLost, byteCount, ...measured } = report;
  const marginOf = ({ snrDb }: Rung): number => effectiveSnrDb + 10 * Math.log10(OCCUPANCY) - snrDb;
  const burst = {
    ...measured,
    bytes,
    mode: LADDER[rung]!.name,
    marginDb: marginOf(LADDER[rung]!),
    constellation: Array.from(points.subarray(0, 2 * pointCount)),
  };
  if (!bodyLost) return burst;
  const readable = LADDER.slice(0, rung).findLast((slower) => marginOf(slower) >= SPARE_DB);
  return { ...burst, bodyLost, ...(readable && { readableMode: readable.name }) };
}
