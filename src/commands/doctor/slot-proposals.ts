import type { RadioProfile } from "../../radios/profile.js";
import { earliestBurstStartMs, minimumSlotMs, type Role } from "../../station/feasibility.js";
import type { TuningMode } from "../../station/tuning.js";
import type { SlotProposal } from "./report.js";

/** A few seconds of measuring do not show the worst that a month will. */
const MARGIN = 1.2;
const STEP_MS = 10;

/** For each role and tuning mode that the radio can take. */
export function proposeSlots(
  profile: RadioProfile,
  measured: { readonly retuneMs?: number; readonly turnaroundMs?: number },
  slotMs = 200,
): SlotProposal[] {
  // The daemons refuse what the profile's own figures rule out, so a quicker radio earns no shorter slot.
  const slowest = {
    ...profile,
    retuneMs: Math.max(profile.retuneMs, measured.retuneMs ?? 0),
    turnaroundMs: Math.max(profile.turnaroundMs, measured.turnaroundMs ?? 0),
  };
  const roles: Role[] = profile.canTransmit ? ["bs", "rx"] : ["rx"];
  const tunings: TuningMode[] = profile.canHop ? ["retune", "span"] : ["span"];
  return roles
    .flatMap((role) =>
      tunings.map((tuning) => ({ role, tuning, minimumMs: minimumSlotMs(slowest, role, tuning) })),
    )
    .filter(({ minimumMs }) => Number.isFinite(minimumMs))
    .map((slot) => {
      const earliestMs = earliestBurstStartMs(slotMs, slowest, slot.role, slot.tuning);
      return {
        ...slot,
        proposedMs: Math.ceil((slot.minimumMs * MARGIN) / STEP_MS) * STEP_MS,
        burstStartMs: Number.isFinite(earliestMs) ? earliestMs : undefined,
      };
    });
}
