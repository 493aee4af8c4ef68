import { SassError } from "../../runtime/errors.js";
import { VirtualClock } from "../../runtime/virtual-clock.js";
import { parseHttpAddress } from "../../monitor/settings.js";
import { numberIn } from "../../options/values.js";
import { StationStatus } from "../../monitor/station-status.js";
import { GridView } from "./grid-view.js";
import { plainLines } from "./plain-view.js";
import { BASE_STATION_NAME, DEMO_PLAN, DEMO_RECEIVERS, Scene } from "./scene.js";
import { Story } from "./story.js";

export interface DemoFlags {
  readonly slots?: string;
  readonly seed: string;
  readonly http?: string | true;
}

const DEFAULT_SLOTS = 75;
/** A machine too slow to keep pace shows fewer slots, not a longer demo. */
const DEFAULT_TIME_LIMIT_MS = 22_000;

export async function runDemo(flags: DemoFlags, stop: AbortSignal): Promise<void> {
  const slots = numberIn({ lowest: 1, highest: 1e9, step: 1 })(flags.slots ?? String(DEFAULT_SLOTS), ".");
  const seed = numberIn({ lowest: 0, highest: 2 ** 32, step: 1 })(flags.seed, ".");
  // Three stations share one thread here, so they run in virtual time, where none can make another late.
  const clock = new VirtualClock({ paced: true });
  const scene = new Scene(clock, seed);
  const statusOf = (name: string, role: "bs" | "rx"): StationStatus =>
    new StationStatus({ name, role, plan: DEMO_PLAN, radio: "mock", clock });
  const statuses = new Map([[BASE_STATION_NAME, statusOf(BASE_STATION_NAME, "bs")]]);
  for (const { name } of DEMO_RECEIVERS) statuses.set(name, statusOf(`receiver ${name}`, "rx"));

  console.log("SASS on the mock air: a HackRF broadcasts on 8 channels, and two RTL-SDRs look for it.");
  let server;
  if (flags.http !== undefined) {
    const { startStatusServer } = await import("../../monitor/server.js");
    server = await startStatusServer(parseHttpAddress(String(flags.http)), [...statuses.values()]);
    console.log(`The live page is at ${server.url}`);
  }
  console.log();

  const grid = process.stdout.isTTY && process.env.TERM !== "dumb" ? new GridView(process.stdout) : undefined;
  const story: Story = new Story(
    (timeMs) => scene.busyChannelsAt(timeMs),
    (column) => (grid ? grid.show(column, story.tallies) : console.log(plainLines(column))),
  );
  const timeLimit = flags.slots === undefined ? [AbortSignal.timeout(DEFAULT_TIME_LIMIT_MS)] : [];
  try {
    await scene.play(slots, AbortSignal.any([stop, ...timeLimit]), {
      onEvent(name, event) {
        statuses.get(name)!.handle(event);
        story.onEvent(name, event);
      },
      onMessage(name, bytes) {
        statuses.get(name)!.message(bytes);
        story.onMessage(name, bytes);
      },
    });
  } finally {
    await server?.close();
  }
  story.finish();

  const tallies = [...story.tallies];
  const counts = tallies.map(([name, tally]) => `${tally.messageCount} by ${name}`);
  console.log(`\nMessages received: ${counts.join(", ")}.`);
  if (!stop.aborted && tallies.every(([, tally]) => tally.messageCount === 0)) {
    throw new SassError("failed", "No message arrived. Try more --slots.");
  }
}
