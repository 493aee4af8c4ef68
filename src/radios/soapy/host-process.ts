import { type ChildProcess, fork } from "node:child_process";
import { closeSync } from "node:fs";
import { type ErrorKind, SassError } from "../../runtime/errors.js";
import { packagePath } from "../../runtime/package-path.js";
import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";
import type { Pointer } from "../foreign-calls.js";
import { closedError } from "../hardware-radio.js";
import type { Host } from "./host/host.js";
import { nativeLink } from "./link.js";
import type { Args } from "./settings.js";

export interface Question {
  readonly method: keyof Host;
  readonly args: unknown[];
}
export type Answer = { result: unknown } | { kind: ErrorKind | "bug"; problem: string; fix: string };

/** A driver that takes longer than this over one call has hung. */
export const HUNG_AFTER_MS = 3000;
/** A USRP may have to be sent its firmware first. */
const OPENING_MS = 60_000;
/** A deadline is counted in ticks, so that a pause of both processes uses up only one. */
const TICK_MS = 250;

const ACTIVITIES: Readonly<Record<keyof Host, string>> = {
  describeLibrary: "being loaded",
  list: "listing its radios",
  open: "opening the radio",
  listen: "tuning",
  stopListening: "stopping its receiver",
  readClock: "reading the radio's clock",
  calibrate: "calibrating",
  transmit: "sending a burst",
  turnOff: "turning the transmitter off",
  close: "closing the radio",
};

/** The driver crashed or hung, and its process is gone. */
export class HostLost extends DriverError {
  constructor(problem: string) {
    super(
      "hung",
      problem,
      "Start sassd again; if this repeats, replug the radio or update its SoapySDR module.",
    );
  }
}

interface Waiting {
  readonly method: keyof Host;
  /** Counts down only while it is first in line. */
  leftMs: number;
  readonly resolve: (result: never) => void;
  readonly reject: (error: Error) => void;
}

/** Starts a host (see host/main.ts) and asks it questions, which it answers in order. */
export class HostProcess {
  readonly link: Pointer;
  /** Why it answers no more. */
  failure: SassError | undefined;
  private readonly child: ChildProcess;
  private readonly exited: Promise<unknown>;
  private readonly waiting: Waiting[] = [];
  private readonly ticker: NodeJS.Timeout;
  private lastWords = "";

  constructor() {
    const descriptor = nativeLink().create();
    const link = descriptor < 0 ? null : nativeLink().map(descriptor);
    if (link === null) throw new SassError("setup", "There is no memory to share with SoapySDR's process.");
    this.link = link;
    this.child = fork(packagePath("dist/radios/soapy/host/main.js"), [`${process.pid}`], {
      execArgv: [],
      stdio: ["ignore", "ignore", "pipe", "ipc", descriptor],
    });
    closeSync(descriptor);
    this.child.stderr
      ?.setEncoding("utf8")
      .on("data", (text) => (this.lastWords = (this.lastWords + text).slice(-300)));
    this.child.on("message", (answer: Answer) => this.settle(answer));
    this.exited = new Promise((resolve) => this.child.on("close", resolve).on("error", resolve));
    this.child.on("error", ({ message }) =>
      this.fail(new SassError("setup", `SoapySDR's process failed: ${message}`)),
    );
    this.child.on("close", (status, signal) => this.noteExit(status, signal));
    this.ticker = setInterval(() => this.tick(), TICK_MS).unref();
  }

  ask<Method extends keyof Host>(
    method: Method,
    ...args: Parameters<Host[Method]>
  ): Promise<ReturnType<Host[Method]>> {
    const isOpening = ["describeLibrary", "list", "open", "turnOff"].includes(method);
    return this.askWithin(isOpening ? OPENING_MS : HUNG_AFTER_MS, method, ...args);
  }

  askWithin<Method extends keyof Host>(
    leftMs: number,
    method: Method,
    ...args: Parameters<Host[Method]>
  ): Promise<ReturnType<Host[Method]>> {
    if (this.failure !== undefined) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.waiting.push({ method, leftMs, resolve, reject });
      this.child.send({ method, args } satisfies Question, () => {});
    });
  }

  /** The question in hand has shown progress, and gets this long from now. */
  extend(leftMs: number): void {
    if (this.waiting[0] !== undefined) this.waiting[0].leftMs = leftMs;
  }

  giveUp(activity: string): SassError {
    return this.fail(new HostLost(`The SoapySDR driver hung while ${activity}.`));
  }

  /** Ends the process, if it has not ended, and waits until it has let go of the device. */
  async kill(): Promise<void> {
    this.fail(closedError());
    // One that is stuck in the kernel cannot be killed.
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([this.exited, new Promise((resolve) => (timer = setTimeout(resolve, 1000)))]);
    clearTimeout(timer);
  }

  /** Nothing may use the link afterwards. */
  async end(): Promise<void> {
    await this.kill();
    nativeLink().unmap(this.link);
  }

  private settle(answer: Answer): void {
    const waiting = this.waiting.shift();
    if (!("kind" in answer)) waiting?.resolve(answer.result as never);
    else if (answer.kind === "bug") waiting?.reject(new Error(answer.problem));
    else waiting?.reject(new DriverError(answer.kind, answer.problem, answer.fix));
  }

  private tick(): void {
    const [first] = this.waiting;
    if (first !== undefined && (first.leftMs -= TICK_MS) < 0) this.giveUp(ACTIVITIES[first.method]);
  }

  private noteExit(status: number | null, signal: NodeJS.Signals | null): void {
    // It heeds these only while it starts, and they are then meant for sassd as well.
    if (signal === "SIGINT" || signal === "SIGTERM" || signal === "SIGHUP") this.fail(closedError());
    const activity = this.waiting[0] === undefined ? "receiving" : ACTIVITIES[this.waiting[0].method];
    const words = printable(this.lastWords.trim().split("\n").at(-1)!.trim());
    const problem = `The SoapySDR driver crashed (${signal ?? `status ${status}`}) while ${activity}.`;
    this.fail(new HostLost(words === "" ? problem : `${problem} Its last words were "${words}".`));
  }

  private fail(error: SassError): SassError {
    this.failure ??= error;
    clearInterval(this.ticker);
    this.child.kill("SIGKILL");
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
    return this.failure;
  }
}

export async function withHost<Result>(job: (host: HostProcess) => Promise<Result>): Promise<Result> {
  const host = new HostProcess();
  try {
    return await job(host);
  } finally {
    await host.end();
  }
}

export function turnOff(args: Args, withinMs = OPENING_MS): Promise<void> {
  return withHost((host) => host.askWithin(withinMs, "turnOff", args));
}
