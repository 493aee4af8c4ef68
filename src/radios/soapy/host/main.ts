// The process in which SoapySDR runs, so that a driver that crashes or hangs takes nothing else with it.
import koffi from "koffi";
import { messageOf, SassError } from "../../../runtime/errors.js";
import { hardExit } from "../../../runtime/hard-exit.js";
import { DriverError } from "../../driver-error.js";
import type { Answer, Question } from "../host-process.js";
import { LINK_DESCRIPTOR, nativeLink } from "../link.js";
import { Host } from "./host.js";

// Drivers are written for a main thread's stack.
koffi.config({ sync_stack_size: 8 * 2 ** 20 });

const link = nativeLink().map(LINK_DESCRIPTOR)!;
const host = new Host(link);
nativeLink().mindParent(link, Number(process.argv[2]));

// A terminal and systemd signal both processes. This one must last until the transmitter is off.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});

process.on("message", ({ method, args }: Question) => process.send!(answer(method, args), () => {}));
process.on("disconnect", () => {
  answer("close", []);
  hardExit(0);
});

function answer(method: Question["method"], args: unknown[]): Answer {
  try {
    return { result: (host[method] as (...args: unknown[]) => unknown)(...args) };
  } catch (error) {
    if (error instanceof DriverError) return { kind: error.kind, problem: error.problem, fix: error.fix };
    return { kind: error instanceof SassError ? error.kind : "bug", problem: messageOf(error), fix: "" };
  }
}
