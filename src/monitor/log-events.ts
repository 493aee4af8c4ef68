import type { SlotEvent, StationEvent } from "../station/events.js";
import { counted, duration } from "../runtime/wording.js";

type Level = "debug" | "info" | "warn" | "error";

export function describeEvent(event: StationEvent): { level: Level; sentence: string } {
  const at = (level: Level, sentence: string): { level: Level; sentence: string } => ({ level, sentence });
  switch (event.event) {
    case "slot":
      return at("debug", describeSlot(event));
    case "lock": {
      const crystals = event.ppm === undefined ? "" : ` The crystals are ${event.ppm.toFixed(1)} ppm apart.`;
      return at("info", `Locked after ${counted(event.searchSlots, "slot")}.${crystals}`);
    }
    case "unlock":
      return at("warn", `Lost the base station (${event.reason}). Searching again.`);
    case "burst-ignored":
      return at("warn", `Ignored a burst: ${event.reason}.`);
    case "radio-fault":
      return at("error", event.message);
    case "radio-recovered":
      return at("info", `The radio is back after ${(event.outageMs / 1e3).toFixed(1)} s.`);
    case "file-progress": {
      const left =
        event.remainingS === undefined ? "" : `, about ${duration(Math.ceil(event.remainingS))} left`;
      return at(
        "info",
        `${event.name}: ${Math.floor(event.fraction * 100)} % of ${event.sizeBytes} bytes${left}.`,
      );
    }
    case "file-done":
      return at("info", `Saved ${event.path} (${counted(event.sizeBytes, "byte")}).`);
    case "file-failed":
      return at("warn", `${event.name}: ${event.message}`);
    case "messages-lost":
      return at("warn", `Missed ${counted(event.count, "message")}.`);
    case "traffic":
      return at("debug", event.message);
    case "phase-moved":
    case "files-changed":
      return at("info", event.message);
    default:
      return at("warn", event.message);
  }
}

function describeSlot({ slot, channel, outcome, limit, cause, delivery }: SlotEvent): string {
  const place = channel === undefined ? "all channels" : `channel ${channel}`;
  const detail = delivery === undefined ? (limit ?? cause) : `SNR ${delivery.snrDb.toFixed(1)} dB`;
  return `Slot ${slot}, ${place}: ${outcome}${detail === undefined ? "" : ` (${detail})`}.`;
}
