import { randomInt } from "node:crypto";
import { raisePriority } from "../../daemon/priority.js";
import { createLog, type Log } from "../../monitor/log.js";
import { logOptions } from "../../monitor/settings.js";
import { type Flags, givenFlag, readSettings } from "../../options/flags.js";
import { refuse } from "../../options/mistakes.js";
import type { Channels } from "../../options/quantities.js";
import { readPlanChannels } from "../../protocol/settings.js";
import { assumedProfile, findRadio, pluginOf, radioConflicts, radioOptionsOf } from "../../radios/choice.js";
import { radiates } from "../../radios/profile.js";
import type { AnyRadio } from "../../radios/radio.js";
import { systemClock } from "../../runtime/clock.js";
import { EXIT_STATUS, SassError } from "../../runtime/errors.js";
import { hardExit } from "../../runtime/hard-exit.js";
import { formatHz } from "../../runtime/units.js";
import { counted, duration } from "../../runtime/wording.js";
import { play, type UserEvent } from "./play.js";
import { PU_GROUPS, type SignalValues } from "./settings.js";
import { Signal } from "./signal.js";

const LOG_PATIENCE_MS = 500;

export async function runPrimaryUsers(flags: Flags, stop: AbortSignal): Promise<void> {
  const values = readSettings(flags, PU_GROUPS.Signal);
  const plan = planOf(flags, values);
  const log = createLog(logOptions(readSettings(flags, PU_GROUPS.Log)));
  const onWarning = (message: string): void => log.warn({ event: "warning", message }, message);
  const radio = await transmitterFor(flags, values, plan, onWarning);
  const {
    seed = randomInt(2 ** 32),
    level: levelDb,
    "primary-user": users,
    "permitted-band": bands,
  } = values;
  const signal = await Signal.create({
    plan,
    users,
    profile: radio.profile,
    seed,
    levelDb,
    bands,
    onWarning,
  });
  logStart(log, signal, { radio: radio.profile.kind, ...plan, seed, durationMs: values.duration });
  raisePriority();

  let transmissions = 0;
  const onEvent = (event: UserEvent): void => {
    if (event.event === "pu-on") transmissions++;
    log.info(event, `Channel ${event.channel}: ${event.event === "pu-on" ? "on" : "off"}.`);
  };
  let status = 0;
  try {
    const played = await play(signal, {
      radio,
      clock: systemClock,
      durationMs: values.duration,
      stop,
      onEvent,
    });
    if (played.hadHoles) {
      onWarning("The signal had holes, so it may have run later than this log says. Lower --sample-rate.");
    }
    log.info(
      { event: "summary", transmissions, ...played },
      `Played ${counted(transmissions, "transmission")}.`,
    );
  } catch (error) {
    if (!(error instanceof SassError)) throw error;
    status = EXIT_STATUS[error.kind];
    log.fatal({ event: "error", kind: error.kind }, error.message);
  }
  signal.close();
  await log.flush(LOG_PATIENCE_MS);
  hardExit(status);
}

function planOf(flags: Flags, values: SignalValues): Channels {
  if (values["primary-user"].length === 0) {
    refuse("Say what to play, like --primary-user steady:3 or --primary-user bursty:all:1s:3s.");
  }
  const text = String(givenFlag(flags, "channels") ?? PU_GROUPS.Signal.channels.default);
  const plan = readPlanChannels(text, values["channel-width"]);
  if (givenFlag(flags, "channel-width") === undefined || plan.widthHz === values["channel-width"])
    return plan;
  refuse(
    `--channel-width: The channels name their own width, ${formatHz(plan.widthHz)}. Change it there, in LOW:HIGH:WIDTH.`,
  );
}

async function transmitterFor(
  flags: Flags,
  values: SignalValues,
  plan: Channels,
  onWarning: (message: string) => void,
): Promise<AnyRadio> {
  const radioValues = readSettings(flags, PU_GROUPS.Radio);
  for (const [name, mistake] of radioConflicts(radioValues, plan)) refuse(`--${name}: ${mistake}`);
  if (radiates(assumedProfile(radioValues.radio))) {
    if (!values.transmit)
      refuse(
        "This sends without listening first. Put the radio on a cable or in a shielded box, and add --transmit.",
      );
    if (givenFlag(flags, "channels") === undefined) {
      refuse(
        "Real hardware never transmits on the default plan. Name the channels that you may use, with --channels.",
      );
    }
  }
  const usedHz = values["primary-user"].flatMap(({ channel }) =>
    channel === "all" ? plan.centresHz : (plan.centresHz[channel] ?? []),
  );
  const bandwidthHz = Math.max(...usedHz) - Math.min(...usedHz) + 2 * plan.widthHz;
  const options = { ...radioOptionsOf(radioValues), onWarning };
  const radio: AnyRadio = await findRadio(radioValues.radio, options, {
    role: "bs",
    channels: plan,
    bandwidthHz,
  });
  const { canTransmit, canStream } = radio.profile;
  if (canTransmit && canStream) return radio;
  const lack = canTransmit ? "sends only single bursts" : "only receives";
  refuse(`--radio: ${pluginOf(radioValues.radio).title} ${lack}. Use --radio hackrf, or --radio mock.`);
}

function logStart(
  log: Log,
  signal: Signal,
  fields: Channels & { radio: string; seed: number; durationMs: number },
): void {
  const { centreHz: tunedHz, sampleRateHz, gainDb: levelDb } = signal.tuning;
  const { radio, seed, durationMs } = fields;
  log.info(
    { event: "start", role: "pu", ...fields, tunedHz, sampleRateHz, levelDb, users: signal.settings },
    `${counted(signal.users.length, "primary user")} on ${radio} for ${duration(durationMs / 1e3)}, ` +
      `each at ${levelDb} dB, from seed ${seed}.`,
  );
}
