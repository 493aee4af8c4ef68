import { fstatSync } from "node:fs";

/** syslog's numbers. */
export const PRIORITY = { debug: 7, info: 6, warn: 4, error: 3, fatal: 2 } as const;

/** The journal breaks a line at 48 KiB, and would read a priority from the start of the rest. */
const PIECES = /[^\n]{1,8192}/gu;

/** systemd names the journal's stream by device and inode, since a child inherits the variable even when redirected. */
export function isJournal(fd: number): boolean {
  if (process.env.JOURNAL_STREAM === undefined) return false;
  const { dev, ino } = fstatSync(fd, { bigint: true });
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

/** The journal takes each line's priority from a prefix, which it removes. */
export function withPriority(priority: number, lines: string): string {
  return lines.replace(/[^\n]+/g, (line) => `<${priority}>${line}`);
}

/** Printable text from the air, as journal lines that can neither choose a priority nor pass for a log record. */
export function journalMessage(text: string): string {
  const pieces = text.match(PIECES) ?? [""];
  return withPriority(PRIORITY.info, pieces.map((piece) => `message: ${piece}`).join("\n"));
}

/** Prints good news on standard error, where the units count a line without a priority as an error. */
export function printNotice(text: string): void {
  console.error(isJournal(2) ? withPriority(PRIORITY.info, text) : text);
}
