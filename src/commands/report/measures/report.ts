import type { AlignedBy, Alignment } from "../alignment/clock-map.js";
import type { Testbed } from "../alignment/testbed.js";
import type { Run } from "../logs/run.js";
import { type Harm, measureHarm } from "./harm.js";
import { type Losses, measureLosses } from "./losses.js";
import { type Point, pointsOf } from "./points.js";
import { judgeSensing, type SensingResult } from "./sensing.js";
import { measureReceiving, measureSending, type Receiving, type Sending } from "./stations.js";

export interface Identity {
  readonly name: string;
  readonly log: string;
  readonly host: string;
  readonly pid: number;
  readonly radio: string | null;
  /** By its machine's wall clock. */
  readonly started: string | null;
  readonly durationS: number;
  /** The runs that it met, how their clocks were aligned, and how far their wall clocks were ahead of its own. */
  readonly met: readonly {
    readonly name: string;
    readonly alignedBy: AlignedBy;
    readonly wallClockAheadS: number;
  }[];
}

interface Station extends Identity {
  readonly slotMs: number;
  readonly sensing: SensingResult | null;
}

/** What `--json` prints. Raise the version when a field changes its meaning. */
export interface Report {
  readonly version: 1;
  readonly baseStations: readonly (Station & Sending)[];
  readonly receivers: readonly (Station & { readonly strategy: string | null } & Receiving & Losses)[];
  readonly primaryUsers: readonly (Identity & Harm)[];
  readonly points: readonly Point[];
  readonly warnings: readonly string[];
}

export function reportOn(testbed: Testbed, warnings: readonly string[]): Report {
  const stationOf = (run: Run): Station => ({
    ...identityOf(run, testbed),
    slotMs: run.slotMs,
    sensing: judgeSensing(run, testbed.exposuresOf(run)),
  });
  const harms = new Map(
    testbed.all("pu").map((run) => [
      run,
      measureHarm(
        run,
        testbed.exposuresOf(run).filter(({ station }) => station.role === "bs"),
      ),
    ]),
  );
  const trials = testbed.all("rx").map((receiver) => ({
    receiver,
    receiving: measureReceiving(receiver, testbed.linksOf(receiver)),
    users: testbed
      .exposuresOf(receiver)
      .map(({ users: run }) => ({ run, intensity: harms.get(run)!.intensity })),
  }));
  return {
    version: 1,
    baseStations: testbed.all("bs").map((run) => ({ ...stationOf(run), ...measureSending(run) })),
    receivers: trials.map(({ receiver, receiving }) => ({
      ...stationOf(receiver),
      strategy: receiver.start.strategy ?? null,
      ...receiving,
      ...measureLosses(receiver, testbed),
    })),
    primaryUsers: [...harms].map(([run, harm]) => ({ ...identityOf(run, testbed), ...harm })),
    points: pointsOf(trials),
    warnings,
  };
}

function identityOf(run: Run, testbed: Testbed): Identity {
  const { name, log, host, pid, firstMs, endMs, wallOffsetMs } = run;
  const meeting = (from: Run, to: Run, { map, by }: Alignment): Identity["met"][number] => {
    const aheadMs = map.at(from.firstMs) + to.wallOffsetMs - (from.firstMs + from.wallOffsetMs);
    const wallClockAheadS = Math.round((from === run ? aheadMs : -aheadMs) / 100) / 10;
    return { name: (from === run ? to : from).name, alignedBy: by, wallClockAheadS };
  };
  const met = [
    ...testbed.linksOf(run).map((link) => meeting(link.baseStation, link.receiver, link)),
    ...testbed.exposuresOf(run).map((exposure) => meeting(exposure.station, exposure.users, exposure)),
  ];
  const started = new Date(firstMs + wallOffsetMs).toJSON();
  return {
    name,
    log,
    host,
    pid,
    radio: run.start.radio ?? null,
    started,
    durationS: (endMs - firstMs) / 1e3,
    met,
  };
}
