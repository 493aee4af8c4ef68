import { printable } from "../../runtime/printable.js";
import { duration } from "../../runtime/wording.js";
import type { Estimate } from "./measures/estimate.js";
import { LOSS_CAUSES } from "./measures/losses.js";
import type { Point } from "./measures/points.js";
import type { Report } from "./measures/report.js";

/** The report as people read it, on a terminal and on the page. */
export interface Section {
  readonly title: string;
  readonly note?: string;
  readonly head: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

type Columns<Row> = Readonly<Record<string, (row: Row) => string | number | null | undefined>>;

const UNKNOWN = "-";
const tenths = (value: number): string => value.toFixed(1);
const hundredfold = (share: number): string => (100 * share).toFixed(share > 0 && share < 0.01 ? 2 : 1);
const percent = (share: number | null): string | null => (share === null ? null : hundredfold(share));
const kilo = (rate: number | null): string | null => (rate === null ? null : tenths(rate / 1e3));

function estimate(given: Estimate | undefined, format = tenths): string | null {
  if (given === undefined || given.value === null) return null;
  return format(given.value) + (given.ci95 ? ` (${given.ci95.map(format).join("-")})` : "");
}

function section<Row>(title: string, rows: readonly Row[], columns: Columns<Row>, note?: string): Section {
  const cellsOf = (row: Row): string[] =>
    Object.values(columns).map((cell) => printable(String(cell(row) ?? UNKNOWN)));
  return { title, note, head: Object.keys(columns), rows: rows.map(cellsOf) };
}

export function sectionsOf({ baseStations, receivers, primaryUsers, points }: Report): Section[] {
  const linked = receivers.filter(({ burstsOffered }) => burstsOffered > 0);
  const causes = Object.entries(LOSS_CAUSES).filter(([cause]) =>
    linked.some(({ lossByCause }) => lossByCause[cause as "searching"] > 0),
  );
  const sections = [
    pointSection(points),
    section("Base stations", baseStations, {
      run: ({ name }) => name,
      slots: ({ slots }) => slots,
      bursts: ({ burstsSent }) => burstsSent,
      busy: ({ outcomes }) => outcomes.busy,
      "limited or silent": ({ outcomes }) => outcomes.limited + outcomes.silent,
      "late or void": ({ outcomes }) => outcomes.late + outcomes.void,
      "on the air, %": ({ airtimeShare }) => percent(airtimeShare),
      "payload, kbit/s": ({ payloadBitsPerS }) => kilo(payloadBitsPerS),
    }),
    section(
      "Receivers",
      receivers,
      {
        run: ({ name }) => name,
        strategy: ({ strategy }) => strategy,
        slots: ({ slots }) => slots,
        deliveries: ({ deliveries }) => deliveries,
        "delivery ratio, %": ({ deliveryRatio }) => estimate(deliveryRatio, hundredfold),
        "first delivery": ({ firstDeliverySlots }) => firstDeliverySlots,
        "first lock": ({ firstLockSlots }) => firstLockSlots,
        "locks lost": ({ unlocks }) => unlocks,
        "goodput, kbit/s": ({ goodputBitsPerS }) => kilo(goodputBitsPerS),
      },
      "Times are in slots, from when both ends ran.",
    ),
    section("Bursts lost, by cause", linked, {
      run: ({ name }) => name,
      offered: ({ burstsOffered }) => burstsOffered,
      "lost, %": ({ lossRate }) => estimate(lossRate, hundredfold),
      ...Object.fromEntries(
        causes.map(([cause, title]) => [
          title,
          (row: (typeof linked)[number]) => row.lossByCause[cause as "searching"],
        ]),
      ),
    }),
    channelSection(linked, primaryUsers),
    section(
      "Sensing against the truth",
      [...baseStations, ...receivers].filter(({ sensing }) => sensing !== null),
      {
        run: ({ name }) => name,
        "verdicts with a user": ({ sensing }) => sensing!.withUser,
        "detected, %": ({ sensing }) => estimate(sensing!.detectionRate, hundredfold),
        without: ({ sensing }) => sensing!.withoutUser,
        "false alarms, %": ({ sensing }) => estimate(sensing!.falseAlarmRate, hundredfold),
      },
    ),
    section("Harm to primary users", primaryUsers, {
      run: ({ name }) => name,
      "intensity, %": ({ intensity }) => percent(intensity),
      transmissions: ({ transmissions }) => transmissions,
      "while a base station ran": ({ exposed }) => exposed,
      hit: ({ hits }) => hits,
      "hit, %": ({ hitShare }) => estimate(hitShare, hundredfold),
      "of their time, %": ({ overlapShare }) => percent(overlapShare),
    }),
    section("Runs", [...baseStations, ...receivers, ...primaryUsers], {
      run: ({ name }) => name,
      log: ({ log }) => log,
      host: ({ host }) => host,
      radio: ({ radio }) => radio,
      started: ({ started }) => started?.replace(/\.\d+Z$/, "Z"),
      for: ({ durationS }) => duration(durationS),
      "aligned with": ({ met }) =>
        met.map(({ name, alignedBy }) => `${name} (${alignedBy})`).join(", ") || null,
    }),
  ];
  return sections.filter(({ rows }) => rows.length > 0);
}

function pointSection(points: readonly Point[]): Section {
  const rows = points.flatMap((point) => [
    { point, figures: point, source: `${point.runs} measured` },
    ...(point.simulated ? [{ point, figures: point.simulated, source: "simulated" }] : []),
  ]);
  const windows = [...new Set(points.flatMap((point) => point.windows.map(({ slots }) => slots)))];
  const latencyIn =
    (slots: number) =>
    ({ figures }: (typeof rows)[number]) =>
      estimate(figures.windows.find((window) => window.slots === slots)?.slotsPerDelivery);
  return section(
    "The paper's figures",
    rows,
    {
      strategy: ({ point }) => point.strategy,
      "PU, %": ({ point }) => Math.round(100 * point.intensity),
      runs: ({ source }) => source,
      t: ({ point }) => point.slots,
      "ρ(t), %": ({ figures }) => estimate(figures.rho, hundredfold),
      "first delivery": ({ figures }) => estimate(figures.firstDeliverySlots),
      lock: ({ figures }) => estimate(figures.lockSlots),
      ...Object.fromEntries(windows.map((slots) => [`first ${slots}`, latencyIn(slots)])),
    },
    "Times are in slots, and the last columns in slots for each delivery. Brackets hold 95 % confidence intervals.",
  );
}

function channelSection(receivers: Report["receivers"], primaryUsers: Report["primaryUsers"]): Section {
  const rows: { channel: number; offered: number; lost: number; exposed: number; hits: number }[] = [];
  const rowOf = (channel: number): (typeof rows)[number] =>
    (rows[channel] ??= { channel, offered: 0, lost: 0, exposed: 0, hits: 0 });
  for (const { channel, offered, lost } of receivers.flatMap(({ channels }) => channels)) {
    rowOf(channel).offered += offered;
    rowOf(channel).lost += lost;
  }
  for (const { channel, exposed, hits } of primaryUsers.flatMap(({ channels }) => channels)) {
    rowOf(channel).exposed += exposed;
    rowOf(channel).hits += hits;
  }
  return section("By channel, over all runs", rows.filter(Boolean), {
    channel: ({ channel }) => channel,
    "bursts offered": ({ offered }) => offered,
    lost: ({ lost }) => lost,
    "lost, %": ({ lost, offered }) => percent(offered > 0 ? lost / offered : null),
    ...(primaryUsers.length > 0 && {
      "users' transmissions": ({ exposed }) => exposed,
      hit: ({ hits }) => hits,
    }),
  });
}
