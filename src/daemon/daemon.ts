import { EXIT_STATUS, messageOf, SassError } from "../runtime/errors.js";
import { hardExit } from "../runtime/hard-exit.js";
import { buildNative } from "../runtime/native-build.js";
import type { StationEvent } from "../station/events.js";
import { assertFeasible, type Role } from "../station/feasibility.js";
import type { StationOptions } from "../station/station.js";
import type { Settings } from "./settings.js";
import { createRadio, sharedAir } from "../radios/create-radio.js";
import { deploymentOf } from "./deployment.js";
import { createLog, type Log, logStationEvent } from "../monitor/log.js";
import { StationStatus } from "../monitor/station-status.js";
import { SystemdNotifier } from "./systemd.js";
import { addPrimaryUsers } from "../radios/mock/primary-users.js";
import { raisePriority } from "./priority.js";

/** A signal must end the process within a second, even if a library is slow to close. */
const STOP_PATIENCE_MS = 600;
const LOG_PATIENCE_MS = 150;
const BUG_EXIT_STATUS = 70;

/** The process around a station: its log, status, page, service manager, and the way out. */
export class Daemon {
  readonly log: Log;
  readonly status: StationStatus;
  private readonly deployment: ReturnType<typeof deploymentOf>;
  private readonly notifier = new SystemdNotifier();
  private exiting = false;

  /** Refuses a plan that cannot work, before anything is opened. */
  constructor(
    role: Role,
    private readonly settings: Settings,
    droppedMessages: () => number = () => 0,
  ) {
    this.deployment = deploymentOf(role, settings);
    assertFeasible(this.deployment);
    this.log = createLog(settings.log);
    this.status = new StationStatus({
      name: role,
      role,
      plan: settings.plan,
      radio: settings.address.kind,
      dropped: () => ({ logLines: this.log.droppedCount, messages: droppedMessages() }),
    });
  }

  readonly warn = (message: string): void => this.handle({ event: "warning", message });

  /** Runs the station's job and then ends the process. */
  async run(stop: AbortSignal, job: (options: StationOptions) => Promise<void>): Promise<void> {
    // The drivers turn the transmitter off as the process exits.
    process.on("uncaughtException", (error) => void this.exit(error));
    const onStop = (): void => {
      this.notifier.stopping();
      setTimeout(() => void this.exit(), STOP_PATIENCE_MS);
    };
    stop.addEventListener("abort", onStop);
    try {
      await job(await this.setUp());
      await this.exit();
    } catch (error) {
      await this.exit(error);
    }
  }

  private async setUp(): Promise<StationOptions> {
    const { address, plan, tuning, networkId, falseAlarmRate, holdOffMs, record, http, mock } = this.settings;
    const { role, model, profile } = this.deployment;
    const { sampleRateHz } = profile;
    const channelCount = plan.centresHz.length;
    this.log.info(
      {
        event: "start",
        role,
        radio: address.kind,
        sampleRateHz,
        channelCount,
        slotMs: plan.slotMs,
        tuning,
        networkId,
      },
      `${role === "bs" ? "Base station" : "Receiver"} on ${address.kind}: ${channelCount} channels, slots of ${plan.slotMs} ms.`,
    );
    this.settings.warnings.forEach(this.warn);
    // On first use the C is compiled, which must not happen in a slot.
    for (const library of [
      "waveforms/gmsk",
      "sensing",
      address.kind === "mock" ? "air" : "radios",
    ] as const) {
      buildNative(library);
    }
    raisePriority();

    if (http !== undefined) {
      const { startStatusServer } = await import("../monitor/server.js");
      const { url } = await startStatusServer(http, [this.status]);
      this.log.info({ event: "http", url }, `The live page is at ${url}`);
    }
    const air = address.kind === "mock" ? sharedAir(mock.airPath) : undefined;
    if (air !== undefined) {
      process.on("exit", () => air.close());
      await addPrimaryUsers(air, plan, mock.primaryUsers, this.warn);
    }
    const radio = createRadio(
      address,
      { ...this.settings.radio, sampleRateHz },
      { model, air, onWarning: this.warn },
    );
    const onEvent = (event: StationEvent): void => this.handle(event);
    return { radio, plan, tuning, networkId, falseAlarmRate, holdOffMs, record, onEvent };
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
