import { SassError } from "../runtime/errors.js";
import type { Mode, Waveform } from "./waveform.js";

// prettier-ignore
export const WAVEFORMS: readonly Waveform[] = [
  (await import("./gmsk/waveform.js")).gmsk,
  (await import("./ofdm/waveform.js")).ofdm,
];

export const MODES: readonly Mode[] = WAVEFORMS.flatMap((waveform) => waveform.modes);
export const DEFAULT_MODE = MODES[0]!;

export function modeNamed(name: string): Mode {
  const mode = MODES.find((candidate) => candidate.name === name);
  if (mode !== undefined) return mode;
  const names = MODES.map((known) => known.name).join(", ");
  throw new SassError("usage", `There is no mode ${JSON.stringify(name)}. Use one of ${names}.`);
}
