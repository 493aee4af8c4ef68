/** A frequency as people read it: `914.125 MHz`, `250 kHz`. */
export function formatHz(frequencyHz: number): string {
  const magnitudeHz = Math.abs(frequencyHz);
  const [unitHz, unit] = magnitudeHz >= 1e6 ? [1e6, "MHz"] : magnitudeHz >= 1e3 ? [1e3, "kHz"] : [1, "Hz"];
  return `${Math.round(frequencyHz) / unitHz} ${unit}`;
}
