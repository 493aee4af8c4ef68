import type { BusyInterval, ChannelOccupancy } from "../../sensing/channel-track.js";
import type { Report } from "./capture.js";

type Print = (line: string) => void;

const INTERVAL_TITLES = ["Start (s)", "End (s)", "Length (ms)", "Channel (MHz)", "SNR (dB)"];
const OCCUPANCY_TITLES = [
  "Channel (MHz)",
  "Width (kHz)",
  "Watched (s)",
  "Busy (%)",
  "Intervals",
  "Floor (dBFS)",
  "Best SNR (dB)",
];

/** The intervals as they end, unless only `totals` are wanted, and then each channel's occupancy. */
export function tableReport(print: Print, onlyTotals: boolean): Report {
  let hasIntervals = false;
  const printRow = (titles: readonly string[], cells = titles): void =>
    print(cells.map((cell, column) => cell.padStart(Math.max(9, titles[column]!.length))).join("  "));
  return {
    addIntervals(intervals): void {
      if (onlyTotals) return;
      for (const interval of intervals) {
        if (!hasIntervals) printRow(INTERVAL_TITLES);
        hasIntervals = true;
        printRow(INTERVAL_TITLES, intervalCells(interval));
      }
    },
    finish(occupancy): void {
      if (hasIntervals) print("");
      printRow(OCCUPANCY_TITLES);
      for (const channel of occupancy) printRow(OCCUPANCY_TITLES, occupancyCells(channel));
    },
  };
}

/** A line for each interval, or with `onlyTotals` for each channel; never both, so all lines are alike. */
export function jsonReport(print: Print, onlyTotals: boolean): Report {
  return {
    addIntervals(intervals): void {
      if (onlyTotals) return;
      for (const { startS, endS, frequencyHz, widthHz, snrDb } of intervals) {
        const times = { startS: rounded(startS, 6), endS: rounded(endS, 6) };
        print(JSON.stringify({ ...times, frequencyHz, widthHz, snrDb: rounded(snrDb, 1) }));
      }
    },
    finish(occupancy): void {
      if (!onlyTotals) return;
      for (const channel of occupancy) {
        const { frequencyHz, widthHz, observedS, busyS, intervalCount, floorDb, highestSnrDb } = channel;
        const times = { observedS: rounded(observedS, 6), busyS: rounded(busyS, 6) };
        const levels = {
          floorDbfs: rounded(floorDb, 1),
          highestSnrDb: highestSnrDb === undefined ? null : rounded(highestSnrDb, 1),
        };
        const share = rounded(busyS / observedS, 6);
        print(JSON.stringify({ frequencyHz, widthHz, ...times, occupancy: share, intervalCount, ...levels }));
      }
    },
  };
}

function intervalCells({ startS, endS, frequencyHz, snrDb }: BusyInterval): string[] {
  const lengthMs = (endS - startS) * 1e3;
  return [startS.toFixed(4), endS.toFixed(4), lengthMs.toFixed(1), megahertz(frequencyHz), snrDb.toFixed(1)];
}

function occupancyCells(channel: ChannelOccupancy): string[] {
  return [
    megahertz(channel.frequencyHz),
    `${rounded(channel.widthHz / 1e3, 3)}`,
    channel.observedS.toFixed(3),
    ((100 * channel.busyS) / channel.observedS).toFixed(2),
    `${channel.intervalCount}`,
    channel.floorDb.toFixed(1),
    channel.highestSnrDb?.toFixed(1) ?? "-",
  ];
}

function megahertz(frequencyHz: number): string {
  return (frequencyHz / 1e6).toFixed(frequencyHz % 100 === 0 ? 4 : 6);
}

function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
