import { type Clock, systemClock } from "../runtime/clock.js";
import { nativeBinding } from "../runtime/native.js";
import { printable } from "../runtime/printable.js";

type Notify = (address: string, message: string) => number;

const loadNotify = nativeBinding(
  "daemon",
  (library) => library.func("int sass_notify(const char *address, const char *message)") as Notify,
);

const LONGEST_INTERVAL_MS = 1000;
/** A ping can be lost or wait for the end of a slot, so several go into each watchdog period. */
const PINGS_PER_PERIOD = 4;

/** Tells systemd how a `Type=notify` service is doing. Never blocks; without NOTIFY_SOCKET it does nothing. */
export class SystemdNotifier {
  private readonly send: (...assignments: string[]) => boolean;
  private readonly intervalMs: number;
  private state: "starting" | "ready-unsent" | "ready" | "stopping" = "starting";
  private nextPingMs = -Infinity;

  constructor(
    environment: NodeJS.ProcessEnv = process.env,
    private readonly clock: Clock = systemClock,
  ) {
    const address = environment.NOTIFY_SOCKET;
    // Built and loaded now, so that no slot waits for the compiler.
    const notify = address ? loadNotify().bind(undefined, address) : (): number => 0;
    this.send = (...assignments): boolean => notify(assignments.join("\n")) === 0;
    const watchdogMs = Number(environment.WATCHDOG_USEC) / 1000 || Infinity;
    this.intervalMs = Math.min(LONGEST_INTERVAL_MS, watchdogMs / PINGS_PER_PERIOD);
  }

  /** If the manager's queue is full, `alive` says it again. */
  ready(): void {
    if (this.state === "ready" || this.state === "stopping") return;
    this.state = this.send("READY=1") ? "ready" : "ready-unsent";
  }

  /** Feeds the watchdog and sets the line in `systemctl status`. Cheap enough to call in every slot. */
  alive(statusText: string): void {
    const nowMs = this.clock.nowMs();
    if (nowMs < this.nextPingMs || this.state === "stopping") return;
    if (this.state === "ready-unsent") this.ready();
    // A line break in the text would start an assignment of its own.
    if (this.send("WATCHDOG=1", `STATUS=${printable(statusText)}`)) {
      this.nextPingMs = nowMs + this.intervalMs;
    }
  }

  stopping(): void {
    if (this.state === "stopping") return;
    this.state = "stopping";
    this.send("STOPPING=1", "STATUS=stopping");
  }
}
