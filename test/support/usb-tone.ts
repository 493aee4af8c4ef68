/** Signed 8-bit I/Q of a tone. */
export function toneBytes(offsetHz, sampleRateHz, sampleCount) {
  const bytes = new Int8Array(2 * sampleCount);
  for (let index = 0; index < sampleCount; index++) {
    const phase = (2 * Math.PI * offsetHz * index) / sampleRateHz;
    bytes[2 * index] = Math.round(120 * Math.cos(phase));
    bytes[2 * index + 1] = Math.round(120 * Math.sin(phase));
  }
  return bytes;
}

/** An RTL-SDR's bytes, made signed like a HackRF's. */
export function signed(unsignedBytes) {
  return Int8Array.from(unsignedBytes, (byte) => byte - 128);
}

const BLOCK_SAMPLES = 100;

/** Finds a tone within a few kHz of `nearHz`: its longest unbroken stretch, and its frequency there. */
export function measureTone(bytes, sampleRateHz, nearHz) {
  let longest = { blocks: 0, turn: 0 };
  let run = { blocks: 0, turn: 0 };
  let lastPhase = 0;
  for (let first = 0; 2 * (first + BLOCK_SAMPLES) <= bytes.length; first += BLOCK_SAMPLES) {
    let real = 0;
    let imaginary = 0;
    let energy = 0;
    for (let index = first; index < first + BLOCK_SAMPLES; index++) {
      const angle = (-2 * Math.PI * nearHz * index) / sampleRateHz;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      real += bytes[2 * index] * cos - bytes[2 * index + 1] * sin;
      imaginary += bytes[2 * index] * sin + bytes[2 * index + 1] * cos;
      energy += bytes[2 * index] ** 2 + bytes[2 * index + 1] ** 2;
    }
    const phase = Math.atan2(imaginary, real);
    const step = Math.atan2(Math.sin(phase - lastPhase), Math.cos(phase - lastPhase));
    lastPhase = phase;
    const holdsTone = (real ** 2 + imaginary ** 2) / BLOCK_SAMPLES > 0.5 * energy && Math.abs(step) < 0.7;
    run = holdsTone ? { blocks: run.blocks + 1, turn: run.turn + step } : { blocks: 0, turn: 0 };
    if (run.blocks > longest.blocks) longest = run;
  }
  const durationS = (longest.blocks * BLOCK_SAMPLES) / sampleRateHz;
  return { durationMs: durationS * 1e3, frequencyHz: nearHz + longest.turn / (2 * Math.PI * durationS) };
}
