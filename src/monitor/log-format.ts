import { printable } from "../runtime/printable.js";
import { PRIORITY } from "../io/journal.js";

interface LogRecord {
  readonly level: number;
  readonly time: number;
  readonly event: string;
  readonly msg?: string;
  readonly suppressed?: number;
  readonly err?: { readonly stack?: string };
}

/** By pino's number for the level. */
const LEVELS: Readonly<Record<number, { label: string; priority: number }>> = {
  20: { label: "debug", priority: PRIORITY.debug },
  30: { label: "info", priority: PRIORITY.info },
  40: { label: "WARN", priority: PRIORITY.warn },
  50: { label: "ERROR", priority: PRIORITY.error },
  60: { label: "FATAL", priority: PRIORITY.fatal },
};

const COMMON_FIELDS = new Set(["level", "time", "pid", "hostname", "event"]);

export function priorityOf(record: string): number {
  const level = Number(/^\{"level":(\d+)/.exec(record)?.[1]);
  return LEVELS[level]?.priority ?? PRIORITY.info;
}

/** JSON escapes the ASCII controls only, and logs end up on terminals. */
export function jsonLine(record: string): string {
  return record.replace(
    /[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** `14:03:07.215 info  lock: Locked after 9 slots.` A record without a sentence shows its fields. */
export function textLine(record: string): string {
  const fields = JSON.parse(record) as LogRecord;
  const time = new Date(fields.time);
  const clockTime = `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, "0")}`;
  const label = (LEVELS[fields.level]?.label ?? "").padEnd(5);
  const suppressed = fields.suppressed === undefined ? "" : ` (${fields.suppressed} more were held back)`;
  const heading = `${clockTime} ${label} ${fields.event}: ${fields.msg ?? fieldList(fields)}${suppressed}`;
  const stack = fields.err?.stack?.split("\n") ?? [];
  return [heading, ...stack].map((line) => `${printable(line)}\n`).join("");
}

function fieldList(fields: LogRecord): string {
  return Object.entries(fields)
    .filter(([name]) => !COMMON_FIELDS.has(name))
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    .join(" ");
}

/** These are for the page, and would be most of the log. */
const PICTURES = ["spectrum", "constellation"];

/** Slot events are nearly all of a debug log, so they lose their pictures and the digits that mean nothing. */
export function shortened<Fields extends object>(fields: Fields): Fields {
  return "event" in fields && fields.event === "slot" ? (brief(fields) as Fields) : fields;
}

function brief(value: unknown): unknown {
  if (typeof value === "number")
    return Math.abs(value) < 1 ? Number(value.toPrecision(4)) : Math.round(1e3 * value) / 1e3;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(brief);
  const kept = Object.entries(value).filter(([name]) => !PICTURES.includes(name));
  return Object.fromEntries(kept.map(([name, inner]) => [name, brief(inner)]));
}
