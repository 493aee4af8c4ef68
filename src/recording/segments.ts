import type { ByteSource } from "./byte-source.js";
import type { Layout } from "./layout.js";
import { about } from "./messages.js";
import type { RecordingBlock } from "./recording.js";
import type { SampleFormat } from "./sample-format.js";

/** A capture, placed in the file and in time. */
export interface Segment {
  readonly startByte: number;
  readonly endByte: number;
  readonly firstSample: number;
  readonly frequencyHz?: number;
  readonly timeS: number;
}

const BLOCK_SAMPLES = 65_536;

/** Captures that lie past the end of the data are left out. */
export function segmentsOf(
  layout: Layout,
  { sampleBytes }: SampleFormat,
  sampleRateHz: number,
  frequencyHz: number | undefined,
): Segment[] {
  const listed = layout.captures ?? [];
  const [first] = listed;
  const captures = first?.firstSample === 0 ? listed : [{ firstSample: 0 }, ...listed];
  const shiftHz = first?.frequencyHz === undefined ? 0 : frequencyHz! - first.frequencyHz;
  const segments: Segment[] = [];
  let headerBytes = 0;
  let gapsS = 0;
  for (const [index, capture] of captures.entries()) {
    headerBytes += capture.headerBytes ?? 0;
    const byteOf = (sample: number): number => layout.startByte + headerBytes + sample * sampleBytes;
    const startByte = byteOf(capture.firstSample);
    const endByte = Math.min(byteOf(captures[index + 1]?.firstSample ?? Infinity), layout.endByte);

    const sinceFirstS =
      capture.globalIndex === undefined
        ? (capture.clockS ?? NaN) - (first?.clockS ?? NaN)
        : (capture.globalIndex - first!.globalIndex!) / sampleRateHz;
    // Time never runs backwards, however coarse or absent the times of the captures are.
    gapsS = Math.max(
      gapsS,
      sinceFirstS - (capture.firstSample - (first?.firstSample ?? 0)) / sampleRateHz || 0,
    );
    if (startByte >= endByte) continue;

    segments.push({
      startByte,
      endByte,
      firstSample: capture.firstSample,
      frequencyHz: capture.frequencyHz === undefined ? frequencyHz : capture.frequencyHz + shiftHz,
      timeS: capture.firstSample / sampleRateHz + gapsS,
    });
  }
  return segments;
}

export async function* readBlocks(
  source: ByteSource,
  segments: readonly Segment[],
  { format, sampleRateHz }: { format: SampleFormat; sampleRateHz: number },
  onWarning: (message: string) => void,
): AsyncGenerator<RecordingBlock> {
  const bytes = Buffer.alloc(BLOCK_SAMPLES * format.sampleBytes);
  const values = new Float32Array(2 * BLOCK_SAMPLES);
  for (const segment of segments) {
    let position = segment.startByte;
    let doneSamples = 0;
    let heldBytes = 0;
    while (position < segment.endByte) {
      const room = bytes.subarray(heldBytes, Math.min(bytes.length, heldBytes + segment.endByte - position));
      const readCount = await source.readSome(room, position);
      if (readCount === 0) break;
      position += readCount;
      heldBytes += readCount;

      const count = Math.floor(heldBytes / format.sampleBytes);
      if (count === 0) continue;
      const wholeBytes = count * format.sampleBytes;
      const samples = values.subarray(0, 2 * count);
      if (format.convert(bytes.subarray(0, wholeBytes), samples) > 0) {
        onWarning(
          about(source.path, "some samples are not numbers, or are absurdly large. They are read as 0."),
        );
      }
      bytes.copyWithin(0, wholeBytes, heldBytes);
      heldBytes -= wholeBytes;
      yield {
        samples,
        firstSample: segment.firstSample + doneSamples,
        frequencyHz: segment.frequencyHz,
        startsSegment: doneSamples === 0,
        timeS: segment.timeS + doneSamples / sampleRateHz,
      };
      doneSamples += count;
    }
    if (heldBytes > 0) {
      const text = `the last sample is cut off (${heldBytes} of ${format.sampleBytes} bytes), and is left out.`;
      onWarning(about(source.path, text));
    }
  }
}
