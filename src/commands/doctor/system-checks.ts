import { availableParallelism } from "node:os";
import { ok, warning } from "../../radios/findings.js";
import { systemClock } from "../../runtime/clock.js";
import { buildNative } from "../../runtime/native-build.js";
import { type Report, rounded } from "./report.js";

const TIMER_COUNT = 40;
const TIMER_INTERVAL_MS = 5;
/** A burst that starts later than this is skipped, at any slot length. */
const TOLERABLE_LATENESS_MS = 5;

/** False if our own C cannot be built, without which no radio can be examined. */
export async function checkSystem(report: Report): Promise<boolean> {
  const { version, platform, arch } = process;
  report.add(
    "system",
    "platform",
    ok(`Node ${version} on ${platform} ${arch}, ${availableParallelism()} cores.`),
  );
  try {
    buildNative("radios");
    report.add("system", "compiler", ok("The drivers' C code is built."));
  } catch (error) {
    report.addFailure("system", "compiler", error);
    return false;
  }

  const latenessMs = await worstTimerLatenessMs();
  const message = `Timers were at most ${rounded(latenessMs)} ms late, in ${TIMER_COUNT} tries.`;
  const fix = "Slots may be skipped. Stop other work on this machine, or raise sassd's priority with nice.";
  report.add("system", "timers", latenessMs > TOLERABLE_LATENESS_MS ? warning(message, fix) : ok(message));
  return true;
}

async function worstTimerLatenessMs(): Promise<number> {
  let worstMs = 0;
  for (let timer = 0; timer < TIMER_COUNT; timer++) {
    const dueMs = systemClock.nowMs() + TIMER_INTERVAL_MS;
    await systemClock.sleepUntil(dueMs);
    worstMs = Math.max(worstMs, systemClock.nowMs() - dueMs);
  }
  return worstMs;
}
