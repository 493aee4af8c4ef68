const UNKNOWN = "–";
/** Keeps a unit on the line of its number. */
const GAP = "\u00a0";

export function percent(fraction: number | undefined): string {
  return fraction === undefined ? UNKNOWN : `${Math.round(fraction * 100)}${GAP}%`;
}

export function measure(value: number | undefined, unit: string): string {
  return value === undefined || !Number.isFinite(value) ? UNKNOWN : `${tenths(value)}${GAP}${unit}`;
}

/** With a true minus sign, and none before a zero. */
export function tenths(value: number): string {
  return (Math.round(value * 10) / 10).toFixed(1).replace("-", "−");
}

export function size(bytes: number): string {
  if (bytes < 1e3) return `${bytes} B`;
  return bytes < 1e6 ? measure(bytes / 1e3, "kB") : measure(bytes / 1e6, "MB");
}
