import type { Samples } from "../../runtime/samples.js";
import type { Mode, ReceivedBurst, Waveform, WaveformDemodulator } from "../waveform.js";

// Pulse-width keying, as in a door bell: a short pulse is a 0 and a long one a 1. It has no filter, no code
// and no CRC, so it is for reading and for clean recordings of one channel, and not for the air.
const BIT_MS = 0.06;
const BYTE_MS = 8 * BIT_MS;

const fullScaleOf = (samples: Samples): number =>
  samples instanceof Float32Array ? 1 : 2 ** (8 * samples.BYTES_PER_ELEMENT - 1);

const mode: Mode = {
  name: "pulses",
  snrDb: () => 20,
  occupiedHz: () => 200e3,
  durationMs: (byteCount) => byteCount * BYTE_MS,
  capacityBytes: (durationMs) => Math.min(Math.floor(durationMs / BYTE_MS), 2048),
  modulate(bytes, { sampleRateHz, offsetHz }, allocate) {
    const samplesPerBit = (BIT_MS / 1e3) * sampleRateHz;
    const samples = allocate(2 * Math.floor(8 * bytes.length * samplesPerBit));
    for (let index = 0; 2 * index < samples.length; index++) {
      const position = index / samplesPerBit;
      const bit = (bytes[position >> 3]! >> (7 - (position & 7))) & 1;
      const amplitude = position % 1 < (1 + bit) / 3 ? 0.99 * fullScaleOf(samples) : 0;
      const phase = (2 * Math.PI * offsetHz * index) / sampleRateHz;
      samples.set([amplitude * Math.cos(phase), amplitude * Math.sin(phase)], 2 * index);
    }
    return samples;
  },
};

class PulseDemodulator implements WaveformDemodulator {
  readonly counters = { detected: 0, headerValid: 0, crcValid: 0 };
  private bits = "";
  private position = 0;
  private pulseLength = 0;
  private lastPulseEnd = 0;

  constructor(private readonly samplesPerBit: number) {}

  get receiving(): boolean {
    return this.bits !== "";
  }

  push(samples: Samples): ReceivedBurst[] {
    const bursts: ReceivedBurst[] = [];
    for (let index = 0; index < samples.length; index += 2, this.position++) {
      if (Math.hypot(samples[index]!, samples[index + 1]!) > fullScaleOf(samples) / 2) {
        this.pulseLength++;
        this.lastPulseEnd = this.position;
      } else if (this.pulseLength > 0) {
        this.bits += Number(this.pulseLength > this.samplesPerBit / 2);
        this.pulseLength = 0;
      } else if (this.receiving && this.position - this.lastPulseEnd > this.samplesPerBit) {
        bursts.push(...this.flush());
      }
    }
    return bursts;
  }

  flush(): ReceivedBurst[] {
    const bytes = Uint8Array.from(this.bits.match(/.{8}/g) ?? [], (byte) => parseInt(byte, 2));
    const sampleCount = this.bits.length * this.samplesPerBit;
    const place = { offsetIndex: 0, startSample: this.lastPulseEnd - sampleCount, sampleCount };
    const quality = { mode: mode.name, snrDb: NaN, levelDbfs: NaN, carrierOffsetHz: 0 };
    this.bits = "";
    return bytes.length > 0 ? [{ bytes, ...place, ...quality }] : [];
  }

  reset(): void {
    this.bits = "";
    this.position = this.pulseLength = 0;
  }

  close(): void {}
}

export const pulses: Waveform = {
  modes: [mode],
  acquisitionMs: () => BIT_MS,
  pullInHz: () => 1e6,
  createDemodulator: ({ sampleRateHz }) => new PulseDemodulator((BIT_MS / 1e3) * sampleRateHz),
};
