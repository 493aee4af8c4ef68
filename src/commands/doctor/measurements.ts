import type { AnyRadio, RadioSamples, SampleBlock } from "../../radios/radio.js";
import type { Clock } from "../../runtime/clock.js";

/** Longer than any driver's own watchdog, so that a silent stream is reported as such. */
const FIRST_BLOCK_PATIENCE_MS = 3000;
const LEAST_HOPS = 8;
const MOST_HOPS = 32;
const HOP_PATIENCE_MS = 600;
/** Looking at every sample would itself be a load. */
const LEVEL_STRIDE = 17;

export interface StreamFigures {
  readonly sampleLoss: number;
  readonly gapCount: number;
  readonly levelDbfs: number;
  readonly clippedShare: number;
}

export interface HopFigures {
  readonly hopCount: number;
  /** Where the radio tuned without complaint and then gave no samples. */
  readonly deafHz: readonly number[];
  readonly retuneMs?: number;
  readonly turnaroundMs?: number;
}

/** Listens on one frequency, and compares the samples that came with the time that passed. */
export async function measureStream(
  radio: AnyRadio,
  clock: Clock,
  { centreHz, durationMs }: { centreHz: number; durationMs: number },
): Promise<StreamFigures | undefined> {
  const samplesPerMs = radio.profile.sampleRateHz / 1e3;
  const level = new LevelMeter();
  await radio.listen(centreHz);
  let block = await radio.read(clock.nowMs() + FIRST_BLOCK_PATIENCE_MS);
  if (block === undefined) return undefined;

  const untilMs = clock.nowMs() + durationMs;
  let [heardMs, lostMs, gapCount, lastEndMs] = [0, 0, 0, 0];
  while (block !== undefined) {
    if (block.afterGap) {
      gapCount++;
      lostMs += Math.max(0, block.startMs - lastEndMs);
    }
    const blockMs = block.samples.length / 2 / samplesPerMs;
    heardMs += blockMs;
    lastEndMs = block.startMs + blockMs;
    level.add(block);
    block = clock.nowMs() < untilMs ? await radio.read(clock.nowMs() + FIRST_BLOCK_PATIENCE_MS) : undefined;
  }
  const { intact } = await radio.stopListening();
  return {
    sampleLoss: lostMs / (heardMs + lostMs),
    gapCount: Math.max(gapCount, Number(!intact)),
    ...level.figures(),
  };
}

/** Hops as a receiver does and, on a radio that can transmit, also as a base station does. Sends nothing. */
export async function measureHops(
  radio: AnyRadio,
  clock: Clock,
  tuningsHz: readonly number[],
): Promise<HopFigures> {
  const retunesMs: number[] = [];
  const stopsMs: number[] = [];
  const deafHz = new Set<number>();
  const hopsHz = hopsOver(tuningsHz);
  for (const [hop, centreHz] of hopsHz.entries()) {
    const calledMs = clock.nowMs();
    await radio.listen(centreHz);
    const block = await radio.read(
      clock.nowMs() + Math.min(HOP_PATIENCE_MS, 100 + 4 * radio.profile.latencyMs),
    );
    if (block === undefined) deafHz.add(centreHz);
    else retunesMs.push(block.startMs - calledMs);

    if (!radio.profile.canTransmit || hop % 2 === 1) continue;
    const stoppedMs = clock.nowMs();
    await radio.stopListening();
    stopsMs.push(clock.nowMs() - stoppedMs);
  }
  await radio.stopListening();
  return {
    hopCount: hopsHz.length,
    deafHz: [...deafHz],
    retuneMs: worst(retunesMs),
    turnaroundMs: worst(stopsMs),
  };
}

/** From one end of the plan to the other, each hop on another frequency than the last. */
function hopsOver(tuningsHz: readonly number[]): number[] {
  const distinctHz = [...new Set(tuningsHz)].sort((low, high) => low - high);
  if (distinctHz.length === 1) distinctHz.push(distinctHz[0]! + 1000);
  const step = Math.max(1, (distinctHz.length - 1) / (MOST_HOPS - 1));
  const count = Math.min(Math.max(distinctHz.length, LEAST_HOPS), MOST_HOPS);
  return Array.from({ length: count }, (_, hop) => distinctHz[Math.round(hop * step) % distinctHz.length]!);
}

function worst(timesMs: readonly number[]): number | undefined {
  return timesMs.length === 0 ? undefined : Math.max(...timesMs);
}

class LevelMeter {
  private count = 0;
  private energy = 0;
  private clipped = 0;

  add({ samples }: SampleBlock<RadioSamples>): void {
    const scale = samples instanceof Int16Array ? 1 / 256 : 1;
    for (let index = 0; index < samples.length; index += LEVEL_STRIDE) {
      const value = samples[index]! * scale;
      this.count++;
      this.energy += value * value;
      if (Math.abs(value) >= 127) this.clipped++;
    }
  }

  figures(): { levelDbfs: number; clippedShare: number } {
    const power = (2 * Math.max(this.energy, 2 ** -16)) / this.count / 128 ** 2;
    return { levelDbfs: 10 * Math.log10(power), clippedShare: this.clipped / this.count };
  }
}
