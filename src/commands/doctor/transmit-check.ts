import { ok, problem, type Verdict, warning } from "../../radios/findings.js";
import type { Radio } from "../../radios/radio.js";
import { BaseStation } from "../../station/base/base-station.js";
import type { SlotEvent, SlotOutcome } from "../../station/events.js";
import { commonOptions, type Settings } from "../../daemon/settings.js";
import { defaultStateDir } from "../../daemon/state-dir.js";
import { rounded } from "./report.js";

const DEFAULT_SLOTS = 16;

/** Sends a few beacons as a base station, so that each is sensed for and the limits apply. */
export async function checkTransmitter(radio: Radio, settings: Settings): Promise<Verdict> {
  const slots: SlotEvent[] = [];
  let fault: string | undefined;
  const station = new BaseStation({
    ...commonOptions(settings.values),
    record: undefined,
    stateDir: settings.values["state-dir"] ?? defaultStateDir(radio.profile),
    radio,
    transmit: true,
    limits: settings.baseStation.limits,
    onEvent(event) {
      if (event.event === "slot") slots.push(event);
      if (event.event === "radio-fault") fault ??= event.message;
    },
  });
  await station.run({ slots: settings.values.slots ?? DEFAULT_SLOTS });
  return fault === undefined
    ? verdictOn(slots)
    : problem("The radio failed during the test of its transmitter.", fault);
}

function verdictOn(slots: readonly SlotEvent[]): Verdict {
  const countOf = (...outcomes: SlotOutcome[]): number =>
    slots.filter(({ outcome }) => outcomes.includes(outcome)).length;
  const [sent, busy, limited, missed] = [
    countOf("sent"),
    countOf("busy"),
    countOf("limited"),
    countOf("late", "void"),
  ];
  const worstMs = slots.reduce((worst, { startErrorMs = 0 }) => Math.max(worst, startErrorMs), 0);
  const message =
    `Beacons went out in ${sent} of ${slots.length} slots (${busy} busy, ${limited} limited, ${missed} late or void)` +
    (sent > 0 ? `, starting at most ${rounded(worstMs)} ms late.` : ".");
  if (missed > 0) return warning(message, "Stop other work on this machine, or use a longer --slot.");
  return sent > 0 ? ok(message) : warning(message, "Choose --channels that are free and within the limits.");
}
