import type { BurstQuality } from "./waveform.js";

/** Above this mean level, a fast burst's peaks are cut off by the receiver's converter. */
const OVERLOAD_DBFS = -4;

/** For a burst of which only the beacon was read. */
export function adviceOnLostBody(
  burst: Pick<BurstQuality, "mode" | "snrDb" | "levelDbfs" | "readableMode">,
): string {
  const { mode, snrDb, levelDbfs, readableMode } = burst;
  if (levelDbfs > OVERLOAD_DBFS) {
    return `At ${levelDbfs.toFixed(1)} dBFS the signal overloads the receiver, which mode ${mode} cannot bear. Lower the gain at either end.`;
  }
  const problem = `At ${snrDb.toFixed(1)} dB the signal is too weak or too distorted for mode ${mode}.`;
  return readableMode === undefined
    ? `${problem} No mode would do: it needs more power or a better antenna.`
    : `${problem} It could be read with --mode ${readableMode} at the base station.`;
}
