const UNKNOWN = "–";

export function percent(fraction: number | undefined): string {
  return fraction === undefined ? UNKNOWN : `${Math.round(fraction * 100)} %`;
}

export function measure(value: number | undefined, unit: string): string {
  return value === undefined || !Number.isFinite(value) ? UNKNOWN : `${value.toFixed(1)} ${unit}`;
}

export function size(bytes: number): string {
  if (bytes < 1e3) return `${bytes} B`;
  return bytes < 1e6 ? measure(bytes / 1e3, "kB") : measure(bytes / 1e6, "MB");
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}
