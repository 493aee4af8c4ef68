import type { Period } from "./primary-user.js";

/** When a recording is on, and how strong it is then. */
export interface Activity {
  readonly sampleCount: number;
  readonly durationMs: number;
  /** From the start of the recording. */
  readonly periods: readonly Period[];
  readonly onPower: number;
}

const FLOOR_QUANTILE = 0.05;
/** 6 dB. */
const ON_RATIO = 4;

/** A stretch is on when it is 6 dB over the recording's quietest. With no such stretch, all of it is on. */
export class ActivityMeter {
  private readonly sampleMs: number;
  private readonly stretchSamples: number;
  private readonly powers: number[] = [];
  private sampleCount = 0;
  private energy = 0;

  constructor(sampleRateHz: number) {
    this.sampleMs = 1e3 / sampleRateHz;
    this.stretchSamples = Math.max(64, Math.round(sampleRateHz / 4e3));
  }

  push(samples: Float32Array): void {
    for (let index = 0; index < samples.length; index += 2) {
      this.energy += samples[index]! ** 2 + samples[index + 1]! ** 2;
      if (++this.sampleCount % this.stretchSamples === 0) this.endStretch(this.stretchSamples);
    }
  }

  finish(): Activity {
    if (this.powers.length === 0) this.endStretch(this.sampleCount);
    const sorted = Float64Array.from(this.powers).sort();
    const floor = sorted[Math.floor(FLOOR_QUANTILE * sorted.length)]!;
    const threshold = sorted.at(-1)! > ON_RATIO * floor ? ON_RATIO * floor : -1;
    const durationMs = this.sampleCount * this.sampleMs;
    const stretchMs = this.stretchSamples * this.sampleMs;

    const periods: { startMs: number; endMs: number }[] = [];
    let onCount = 0;
    let onSum = 0;
    for (const [index, power] of this.powers.entries()) {
      if (power <= threshold) continue;
      onCount++;
      onSum += power;
      const endMs = index === this.powers.length - 1 ? durationMs : (index + 1) * stretchMs;
      const previous = periods.at(-1);
      if (previous?.endMs === index * stretchMs) previous.endMs = endMs;
      else periods.push({ startMs: index * stretchMs, endMs });
    }
    return { sampleCount: this.sampleCount, durationMs, periods, onPower: onSum / onCount };
  }

  private endStretch(sampleCount: number): void {
    this.powers.push(this.energy / sampleCount);
    this.energy = 0;
  }
}
