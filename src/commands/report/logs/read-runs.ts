import { refuse } from "../../../options/mistakes.js";
import { printable } from "../../../runtime/printable.js";
import { counted } from "../../../runtime/wording.js";
import { type LogRecord, readRecords } from "./records.js";
import { Run } from "./run.js";
import { numberOf } from "./slots.js";
import type { Spool } from "./spool.js";

type Warn = (message: string) => void;

const MAX_RUNS = 5000;
const HOW_TO_LOG =
  "Run each station with --log-level debug --log-format json, and keep its standard error: 2> rx.log";
const USED_EVENTS = new Set(["start", "slot", "lock", "unlock", "pu-on", "pu-off", "summary"]);

/** The runs in these logs, oldest first. A log may hold many runs, and a run may span several logs. */
export async function readRuns(paths: readonly string[], spool: Spool, warn: Warn): Promise<Run[]> {
  const parts: Run[] = [];
  const useless: string[] = [];
  for (const path of paths) {
    const { runs, isText } = await readLog(path, spool, parts.length, warn);
    const usable = runs.filter((run) => run.firstMs < Infinity && run.role !== undefined);
    parts.push(...usable);
    const lack = isText
      ? "is a log in text, not in JSON"
      : runs.length > 0
        ? "has no slot events"
        : "holds no log of sassd";
    if (usable.length === 0) useless.push(`${path} ${lack}.`);
    else if (
      runs.some((run) => run.role !== "pu" && run.hasSummary && run.slots.count === 0 && run.hasStart)
    ) {
      warn(`${path} also has runs without slot events, which are left out.`);
    }
  }
  if (useless.length > 0) refuse([...useless, HOW_TO_LOG].map((line) => printable(line)).join("\n"));

  const runs = joined(parts, warn).sort(
    (a, b) => a.firstMs + a.wallOffsetMs - (b.firstMs + b.wallOffsetMs) || 0,
  );
  const counts = { bs: 0, rx: 0, pu: 0 };
  for (const run of runs) run.name = `${run.role}${++counts[run.role!]}`;
  return runs;
}

async function readLog(
  path: string,
  spool: Spool,
  earlierCount: number,
  warn: Warn,
): Promise<{ runs: Run[]; isText: boolean }> {
  const runs: Run[] = [];
  const open = new Map<string, Run>();
  let malformedCount = 0;
  let latest: Run | undefined;
  const runOf = (record: LogRecord): Run => {
    const host = typeof record.hostname === "string" ? record.hostname.slice(0, 255) : "";
    const pid = numberOf(record.pid) || 0;
    const run = latest?.pid === pid && latest.host === host ? latest : open.get(`${pid} ${host}`);
    const startsAgain =
      record.event === "start" || (record.event === "slot" && numberOf(record.slot) <= (run?.lastSlot ?? -1));
    if (run !== undefined && !startsAgain) return run;
    if (earlierCount + runs.length >= MAX_RUNS)
      refuse(`A report takes at most ${MAX_RUNS} runs. Give fewer logs, or a shorter stretch of them.`);
    run?.flush();
    runs.push(new Run(path, host, pid, record, spool));
    open.set(`${pid} ${host}`, runs.at(-1)!);
    return runs.at(-1)!;
  };
  const { brokenCount, isText, damage } = await readRecords(path, (record) => {
    if (!USED_EVENTS.has(record.event)) return;
    const run = runOf(record);
    if (run !== latest && record.event === "start") latest?.flush();
    latest = run;
    if (!run.take(record)) malformedCount++;
  });
  for (const run of runs) run.flush();
  if (damage !== undefined) warn(`${path} ends early (${damage}). What came before is used.`);
  if (brokenCount + malformedCount > 0)
    warn(`${path}: skipped ${counted(brokenCount + malformedCount, "damaged line")}.`);
  return { runs, isText };
}

/** Puts rotated logs together again, in whatever order they were given, and drops what was given twice. */
function joined(parts: Run[], warn: Warn): Run[] {
  const runs: Run[] = [];
  for (const part of parts.sort((a, b) => a.firstMs - b.firstMs || b.lastMs - a.lastMs)) {
    const earlier = runs.findLast(
      (run) => run.pid === part.pid && run.host === part.host && run.role === part.role,
    );
    const continues =
      earlier && !part.hasStart && !earlier.hasSummary && !(part.firstSlot <= earlier.lastSlot);
    if (earlier !== undefined && part.firstMs < earlier.lastMs && isCopy(part, earlier)) {
      const rest = part.lastMs > earlier.lastMs ? ", with what follows in that run" : "";
      warn(`${part.log} repeats slots or events of ${earlier.log}. They are left out${rest}.`);
    } else if (continues && part.firstMs >= earlier.lastMs) earlier.join(part);
    else runs.push(part);
  }
  return runs;
}

/** Two containers may well have the same name and process id. */
function isCopy(part: Run, earlier: Run): boolean {
  if (part.hasStart)
    return part.firstMs === earlier.firstMs && Object.is(part.wallOffsetMs, earlier.wallOffsetMs);
  return Math.abs(part.wallOffsetMs - earlier.wallOffsetMs) < 10e3;
}
