import { printable } from "../../runtime/printable.js";
import type { SlotEvent, StationEvent } from "../../station/events.js";
import { BASE_STATION_NAME, DEMO_PLAN, DEMO_RECEIVERS } from "./scene.js";

interface Reports {
  readonly receivers: Map<string, SlotEvent>;
  /** By receiver: the slots that its search took. */
  readonly locks: Map<string, number>;
  readonly messages: { readonly receiver: string; readonly text: string }[];
}

/** What everyone did during one of the base station's slots. */
export interface Column extends Reports {
  readonly baseStation: SlotEvent;
  readonly primaryUserChannels: readonly number[];
}

export interface ReceiverTally {
  state: "off" | "searching" | "locked";
  searchSlots?: number;
  ppm?: number;
  messageCount: number;
  lastMessage: string;
}

/** Lines up the receivers' own slots, which they count by themselves, with the base station's. */
export class Story {
  readonly tallies = new Map<string, ReceiverTally>(
    DEMO_RECEIVERS.map(({ name }) => [name, { state: "off", messageCount: 0, lastMessage: "" }]),
  );
  private column: Column | undefined;
  /** What receivers did in a slot that the base station has not yet reported. */
  private early = noReports();
  /** A receiver reports its messages just before their slot, and its lock just after. */
  private readonly lastPlace = new Map<string, Reports>();
  private readonly unplaced: Column["messages"] = [];

  constructor(
    private readonly busyChannelsAt: (timeMs: number) => number[],
    private readonly onColumn: (column: Column) => void,
  ) {}

  onEvent(name: string, event: StationEvent): void {
    if (name === BASE_STATION_NAME) return event.event === "slot" ? this.begin(event) : undefined;
    const tally = this.tallies.get(name)!;
    if (event.event === "lock") {
      Object.assign(tally, { state: "locked", searchSlots: event.searchSlots, ppm: event.ppm });
      this.lastPlace.get(name)?.locks.set(name, event.searchSlots);
    } else if (event.event === "unlock") {
      tally.state = "searching";
    } else if (event.event === "slot") {
      if (tally.state === "off") tally.state = "searching";
      const column = this.column;
      const isCurrent = column && event.startMs < column.baseStation.startMs + DEMO_PLAN.slotMs / 2;
      const place = isCurrent ? column : this.early;
      place.receivers.set(name, event);
      place.messages.push(...this.unplaced.splice(0));
      this.lastPlace.set(name, place);
    }
  }

  onMessage(name: string, bytes: Uint8Array): void {
    const tally = this.tallies.get(name)!;
    tally.messageCount++;
    tally.lastMessage = printable(bytes);
    this.unplaced.push({ receiver: name, text: tally.lastMessage });
  }

  finish(): void {
    if (this.column !== undefined) this.onColumn(this.column);
  }

  private begin(baseStation: SlotEvent): void {
    this.finish();
    const primaryUserChannels = this.busyChannelsAt(baseStation.startMs + DEMO_PLAN.slotMs / 4);
    this.column = { baseStation, primaryUserChannels, ...this.early };
    this.early = noReports();
  }
}

function noReports(): Reports {
  return { receivers: new Map(), locks: new Map(), messages: [] };
}
