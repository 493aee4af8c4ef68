import type { BurstQuality } from "./waveform.js";

/** For a burst of which only the beacon was read. */
export function adviceOnLostBody({
  mode,
  snrDb,
  readableMode,
}: Pick<BurstQuality, "mode" | "snrDb" | "readableMode">): string {
  const problem = `At ${snrDb.toFixed(1)} dB the signal is too weak or too distorted for mode ${mode}.`;
  return readableMode === undefined
    ? `${problem} No mode would do: it needs more power or a better antenna.`
    : `${problem} It could be read with --mode ${readableMode} at the base station.`;
}
