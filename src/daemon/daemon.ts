import type { IoContext } from "../io/plug-in.js";
import { createLog, type Log, logStationEvent } from "../monitor/log.js";
import { logOptions } from "../monitor/settings.js";
import { StationStatus } from "../monitor/station-status.js";
import { findRadio } from "../radios/choice.js";
import type { RadioProfile } from "../radios/profile.js";
import type { Radio } from "../radios/radio.js";
import { EXIT_STATUS, messageOf, SassError } from "../runtime/errors.js";
import { hardExit } from "../runtime/hard-exit.js";
import { buildNative } from "../runtime/native-build.js";
import type { StationEvent } from "../station/events.js";
import { assertFeasible, type Role, tuningOf } from "../station/feasibility.js";
import type { StationOptions } from "../station/station.js";
import { WAVEFORMS } from "../waveforms/registry.js";
import { deploymentOf, radioNeeds } from "./deployment.js";
import { raisePriority } from "./priority.js";
import { commonOptions, type Settings } from "./settings.js";
import { defaultStateDir } from "./state-dir.js";
import { SystemdNotifier } from "./systemd.js";

/** A signal must end the process within a second, even if a library is slow to close. */
const STOP_PATIENCE_MS = 600;
const LOG_PATIENCE_MS = 150;
const BUG_EXIT_STATUS = 70;

/** The process around a station: its log, status, page, service manager, and the way out. */
export class Daemon implements IoContext {
  readonly log: Log;
  readonly status: StationStatus;
  private readonly notifier = new SystemdNotifier();
  private exiting = false;

  constructor(
    private readonly role: Role,
    private readonly settings: Settings,
    droppedMessages: () => number,
  ) {
    this.log = createLog(logOptions(settings.values));
    this.status = new StationStatus({
      name: role,
      role,
      plan: settings.plan,
      radio: settings.address.kind,
      dropped: () => ({ logLines: this.log.droppedCount, messages: droppedMessages() }),
    });
  }

  readonly warn = (message: string): void => this.handle({ event: "warning", message });
  readonly info: IoContext["info"] = (fields, sentence) => this.log.info(fields, sentence);

  /** Runs the station's job and then ends the process. A plan that cannot work is refused before the log begins. */
  async run(stop: AbortSignal, job: (options: StationOptions) => Promise<void>): Promise<void> {
    const { role, settings } = this;
    const options = { ...settings.radio, onWarning: this.warn };
    const radio = await findRadio(settings.address, options, radioNeeds(role, settings));
    assertFeasible(deploymentOf(role, settings, radio.profile));
    // The drivers turn the transmitter off as the process exits.
    process.on("uncaughtException", (error) => void this.exit(error));
    const onStop = (): void => {
      this.notifier.stopping();
      setTimeout(() => void this.exit(), STOP_PATIENCE_MS);
    };
    stop.addEventListener("abort", onStop);
    try {
      await job(await this.setUp(radio));
      await this.exit();
    } catch (error) {
      await this.exit(error);
    }
  }

  private async setUp(radio: Radio): Promise<StationOptions> {
    const { values, warnings } = this.settings;
    this.logStart(radio.profile);
    warnings.forEach(this.warn);
    // On first use the C is compiled, which must not happen in a slot.
    for (const library of ["sensing", ...WAVEFORMS.flatMap((each) => each.nativeLibrary ?? [])]) {
      buildNative(library);
    }
    raisePriority();

    if (values.http !== undefined) {
      const { startStatusServer } = await import("../monitor/server.js");
      const { url } = await startStatusServer(values.http, [this.status]);
      this.log.info({ event: "http", url }, `The live page is at ${url}`);
    }
    const stateDir = values["state-dir"] ?? defaultStateDir(radio.profile);
    return { ...commonOptions(values), radio, stateDir, onEvent: (event) => this.handle(event) };
  }

  /** With all that a reader of the log needs to know of the plan. */
  private logStart(profile: RadioProfile): void {
    const { role } = this;
    const { sampleRateHz } = profile;
    const tuning = tuningOf(deploymentOf(role, this.settings, profile));
    const { address, plan, networkId, baseStation, values } = this.settings;
    const channelCount = plan.centresHz.length;
    const own = role === "bs" ? { mode: baseStation.mode } : { strategy: values.strategy ?? values.sync };
    this.log.info(
      {
        event: "start",
        role,
        radio: address.kind,
        sampleRateHz,
        channelCount,
        ...plan,
        tuning,
        networkId,
        ...own,
      },
      `${role === "bs" ? "Base station" : "Receiver"} on ${address.kind}: ${channelCount} channels, slots of ${plan.slotMs} ms.`,
    );
  }

  private handle(event: StationEvent): void {
    this.status.handle(event);
    logStationEvent(this.log, event);
    if (event.event !== "slot" || this.exiting) return;
    // Only the slot loop feeds the watchdog, so that a stuck loop gets the service restarted.
    if (event.slot === 0) this.notifier.ready();
    const { state, radioFault, counters } = this.status.snapshot();
    const tally = `${counters.sent + counters.delivered} bursts in ${counters.slots} slots`;
    this.notifier.alive(`${state}; ${radioFault ?? tally}`);
  }

  private async exit(error?: unknown): Promise<void> {
    if (this.exiting) return;
    this.exiting = true;
    this.notifier.stopping();
    let status = 0;
    if (error instanceof SassError) {
      status = EXIT_STATUS[error.kind];
      this.log.fatal({ event: "error", kind: error.kind }, error.message);
    } else if (error !== undefined) {
      status = BUG_EXIT_STATUS;
      this.log.fatal({ event: "error", kind: "bug", err: error }, messageOf(error));
    }
    this.log.info({ event: "summary", ...this.status.summary() });
    await this.log.flush(LOG_PATIENCE_MS);
    hardExit(status);
  }
}
