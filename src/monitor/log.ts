import { isatty } from "node:tty";
import { pino } from "pino";
import { type Clock, systemClock } from "../runtime/clock.js";
import { isJournal, withPriority } from "../io/journal.js";
import { LineWriter } from "../io/line-writer.js";
import type { StationEvent } from "../station/events.js";
import { describeEvent } from "./log-events.js";
import { jsonLine, priorityOf, shortened, textLine } from "./log-format.js";
import { WarningLimiter } from "./log-limiter.js";

export interface LogOptions {
  readonly level: "debug" | "info" | "warn" | "error" | "silent";
  /** `auto` is text on a terminal and JSON elsewhere. */
  readonly format?: "auto" | "json" | "text";
  readonly fd?: number;
  readonly clock?: Clock;
}

/** The sentence is all that a terminal shows, so it should hold the fields that matter. */
type LogMethod = <Fields extends { readonly event: string }>(fields: Fields, sentence?: string) => void;

export interface Log extends Record<"debug" | "info" | "warn" | "error" | "fatal", LogMethod> {
  /** Lines that a slow or closed reader never got. */
  readonly droppedCount: number;
  /** Waits until every line is out, or the time is up. */
  flush(timeoutMs: number): Promise<void>;
}

const CAPACITY_BYTES = 2 ** 20;

/** A pino logger on standard error that never blocks, and that holds back repeated warnings. */
export function createLog({ level, format = "auto", fd = 2, clock = systemClock }: LogOptions): Log {
  const sink = new LineWriter(fd, CAPACITY_BYTES);
  const asText = format === "text" || (format === "auto" && isatty(fd));
  const toJournal = isJournal(fd);
  const destination = {
    write(record: string): void {
      const line = asText ? textLine(record) : jsonLine(record);
      sink.print((toJournal ? withPriority(priorityOf(record), line) : line).slice(0, -1));
    },
  };
  const logger = pino({ level, formatters: { log: shortened } }, destination);
  const limiter = new WarningLimiter(clock);
  return {
    debug: logger.debug.bind(logger),
    info: logger.info.bind(logger),
    warn(fields: { event: string }, sentence?: string): void {
      const admitted = limiter.admit(fields.event, sentence ?? JSON.stringify(fields));
      if (admitted !== undefined) logger.warn({ ...fields, ...admitted }, sentence);
    },
    error: logger.error.bind(logger),
    fatal: logger.fatal.bind(logger),
    get droppedCount(): number {
      return sink.droppedCount;
    },
    flush: (timeoutMs) => sink.flush(timeoutMs),
  };
}

/** Logs the event with all its fields, at its level, and with a sentence for people. */
export function logStationEvent(log: Log, event: StationEvent): void {
  const { level, sentence } = describeEvent(event);
  log[level](event, sentence);
}
