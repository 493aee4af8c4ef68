import { closeSync, constants, fstatSync, openSync, write, writeSync } from "node:fs";
import { Socket } from "node:net";
import { isatty } from "node:tty";
import { promisify } from "node:util";

/** A way to write to a descriptor that cannot stop the event loop. */
export interface Outlet {
  /** How many bytes were taken. Throws EAGAIN when the reader has no room. */
  write(bytes: Uint8Array): number | Promise<number>;
  close(): void;
}

const writeInThreadPool = promisify(write);

/**
 * Pipes, sockets and terminals can stall for ever, so they are written without blocking, from this thread.
 * Files have no such mode. They borrow a thread of the pool, but only one, and a full disk returns it at once.
 */
export function openOutlet(fd: number): Outlet {
  try {
    const stats = fstatSync(fd);
    const outlet = isatty(fd)
      ? (reopened(`/proc/self/fd/${fd}`) ?? reopened("/dev/tty"))
      : stats.isFIFO() || stats.isSocket()
        ? (reopened(`/proc/self/fd/${fd}`) ?? switchedToNonBlocking(fd))
        : undefined;
    if (outlet !== undefined) return outlet;
  } catch {
    // A descriptor that is closed or of a strange kind shows it at the first write.
  }
  return { write: async (bytes) => (await writeInThreadPool(fd, bytes)).bytesWritten, close: () => {} };
}

/** A descriptor of our own, since the non-blocking flag of an inherited one is shared with other processes. */
function reopened(path: string): Outlet | undefined {
  try {
    const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    return { write: (bytes) => writeSync(fd, bytes), close: () => closeSync(fd) };
  } catch {
    return undefined;
  }
}

/** For what cannot be opened again: a socket such as the journal's, or another user's pipe. */
function switchedToNonBlocking(fd: number): Outlet {
  // Wrapping the descriptor is Node's only way to set the flag. Node restores it at exit.
  new Socket({ fd, readable: false, writable: true }).unref();
  return { write: (bytes) => writeSync(fd, bytes), close: () => {} };
}
