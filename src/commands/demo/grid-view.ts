import type { WriteStream } from "node:tty";
import { DEMO_PLAN, DEMO_RECEIVERS } from "./scene.js";
import type { Column, ReceiverTally } from "./story.js";

const LABEL_WIDTH = 12;
const CELL_WIDTH = 4;
const MOST_COLUMNS = 48;
const STYLES = { dim: 2, delivery: "1;32", baseStation: "1;36", primaryUser: 31, lock: "1;33" } as const;

/** The demo as a grid of slots by channels, redrawn in place. Shapes carry the meaning; colour only helps. */
export class GridView {
  private readonly columns: Column[] = [];
  private drawnLineCount = 0;

  constructor(private readonly terminal: WriteStream) {}

  show(column: Column, tallies: ReadonlyMap<string, ReceiverTally>): void {
    if (this.columns.push(column) > MOST_COLUMNS) this.columns.shift();
    const fitting = Math.floor(((this.terminal.columns || 80) - LABEL_WIDTH) / CELL_WIDTH);
    const columns = this.columns.slice(-Math.max(fitting, 1));
    const gridRow = (label: string, cell: (column: Column) => string): string =>
      this.style("dim", label.padEnd(LABEL_WIDTH)) + columns.map(cell).join("");
    const lines = [
      gridRow("slot", ({ baseStation }) =>
        this.style("dim", String(baseStation.slot % 1000).padEnd(CELL_WIDTH)),
      ),
      ...DEMO_PLAN.centresHz.map((centreHz, channel) =>
        gridRow(`${channel}  ${(centreHz / 1e6).toFixed(3)}`, (each) => this.cell(each, channel)),
      ),
      gridRow("lock", ({ locks }) =>
        this.style("lock", (locks.size ? `^${[...locks.keys()].join("")}` : "").padEnd(CELL_WIDTH)),
      ),
      "",
      `${this.style("baseStation", "■")} burst  ${this.style("baseStation", "x")} held back  ${this.style("primaryUser", "░")} primary user  ` +
        `a b listening  ${this.style("delivery", "A B")} delivery`,
      "",
      ...DEMO_RECEIVERS.flatMap(({ name, about }) =>
        describeReceiver(`${name} ${about}`, tallies.get(name)!),
      ),
    ];
    const backToTop = this.drawnLineCount > 0 ? `\x1b[${this.drawnLineCount}F` : "";
    // With wrapping off, a narrow terminal cuts lines short and the count of lines stays true.
    this.terminal.write(`${backToTop}\x1b[?7l${lines.map((line) => `\x1b[K${line}\n`).join("")}\x1b[?7h`);
    this.drawnLineCount = lines.length;
  }

  private cell({ baseStation, primaryUserChannels, receivers }: Column, channel: number): string {
    const isBusy = primaryUserChannels.includes(channel);
    const empty = isBusy ? this.style("primaryUser", "░") : " ";
    const sender =
      baseStation.channel === channel &&
      this.style("baseStation", baseStation.outcome === "sent" ? "■" : "x");
    const listeners = DEMO_RECEIVERS.map(({ name }) => {
      const slot = receivers.get(name);
      if (slot === undefined || (slot.channel ?? channel) !== channel) return empty;
      return slot.outcome === "delivered" ? this.style("delivery", name) : name.toLowerCase();
    });
    return (sender || (isBusy ? empty : this.style("dim", "·"))) + listeners.join("") + empty;
  }

  private style(style: keyof typeof STYLES, text: string): string {
    return this.terminal.hasColors() ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  }
}

function describeReceiver(title: string, tally: ReceiverTally): string[] {
  const { state, searchSlots, ppm = 0, messageCount, lastMessage } = tally;
  const lock =
    state === "locked" ? `locked after ${searchSlots} slots, crystal ${ppm.toFixed(0)} ppm off` : state;
  return [
    `${title.padEnd(30)}${lock}`,
    messageCount > 0 ? `  ${messageCount} messages, the last: ${lastMessage}` : "",
  ];
}
