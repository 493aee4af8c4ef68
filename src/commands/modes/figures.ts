import { overheadBytes } from "../../payload/burst-writer.js";
import type { BandPlan } from "../../protocol/band-plan.js";
import { slotLayout } from "../../protocol/slot-layout.js";
import { formatHz } from "../../runtime/units.js";
import { MODES, modeNamed } from "../../waveforms/registry.js";

type Plan = Pick<BandPlan, "widthHz" | "slotMs">;

export interface ModeFigures {
  readonly name: string;
  /** The bits of the longest line over its burst's duration. */
  readonly bitRate: number;
  readonly snrDb: number;
  readonly lineBytes: number;
}

/** The most that a line's number and kind take in a burst, however long the run. */
const LINE_FRAMING_BYTES = 8;

/** Of each mode that can carry a line in this plan. */
export function modeFigures(plan: Plan): ModeFigures[] {
  const { burstStartMs, burstEndMs } = slotLayout(plan.slotMs);
  return MODES.flatMap((mode) => {
    const burstBytes = mode.capacityBytes(burstEndMs - burstStartMs, plan.widthHz);
    const lineBytes = burstBytes - overheadBytes({}) - LINE_FRAMING_BYTES;
    if (lineBytes <= 0) return [];
    const bitRate = Math.round((8000 * lineBytes) / mode.durationMs(burstBytes, plan.widthHz));
    return { name: mode.name, bitRate, snrDb: Math.round(10 * mode.snrDb(plan.widthHz)) / 10, lineBytes };
  });
}

export function modeTable(plan: Plan): string {
  const row = (name: string, figures: string[], note = ""): string =>
    `${name.padEnd(6)}${figures.map((figure) => figure.padStart(12)).join("")}   ${note}`.trimEnd();
  const rows = modeFigures(plan).map(({ name, bitRate, snrDb, lineBytes }) => {
    const rates = [bitRate / 1000, (8 * lineBytes) / plan.slotMs].map((rate) => rate.toFixed(0));
    return row(name, [snrDb.toFixed(1), ...rates, `${lineBytes}`], modeNamed(name).description);
  });
  return [
    `In channels of ${formatHz(plan.widthHz)} and slots of ${plan.slotMs} ms:\n`,
    row("Mode", ["SNR", "In a burst", "Overall", "Line"]),
    row("", ["dB", "kbit/s", "kbit/s", "bytes"]),
    ...rows,
    "\nAt that SNR, taken in the channel's width, 10 % of full bursts are lost in white noise. Allow 3 dB more,",
    "and 8 dB in fading. The overall rate is with every slot free. The line is the longest that one burst carries.",
    "Choose with sassd bs --mode NAME; receivers need no setting.",
  ].join("\n");
}
