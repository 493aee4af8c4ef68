import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { MAX_MESSAGE_BYTES } from "../../payload/messages/message.js";
import type { Outbox } from "../../payload/outbox.js";
import { messageOf, SassError } from "../../runtime/errors.js";

const WARN_EVERY_MS = 10_000;
/** Asked of the kernel, which may grant less, so that a salvo outlasts a busy moment of the slot loop. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
/** One burst can bring some 2000 empty datagrams, and recovery by parity many bursts at once. */
const MAX_UNSENT = { datagrams: 65_536, bytes: 8 * 2 ** 20 };
/** A large burst must not reach the reader all at once: its socket holds some 200 kB, counting 1 kB more for each. */
const SALVO = { bytes: 2 ** 16, overheadBytes: 1024, pauseMs: 2 };

/** A socket that counts its drops. It warns of the first at once, and of the rest in one line now and then. */
class UdpEnd {
  droppedCount = 0;
  readonly address: { readonly host: string; port: number };
  readonly socket: Socket;
  protected allSent = Promise.resolve();
  protected closed: Promise<void> | undefined;
  private unreportedCause: string | undefined;
  private quietTimer: NodeJS.Timeout | undefined;

  constructor(
    { host = "127.0.0.1", port }: { host?: string; port: number },
    private readonly onWarning: (message: string) => void,
  ) {
    this.address = { host, port };
    this.socket = createSocket(isIPv6(host) ? "udp6" : "udp4");
    this.socket.on("error", (error: NodeJS.ErrnoException) => {
      // Whoever binds or sends learns of that failure by itself.
      if (!["bind", "getaddrinfo"].includes(error.syscall ?? "")) onWarning(`UDP: ${error.message}`);
    });
  }

  drop(cause: string): void {
    this.droppedCount++;
    this.unreportedCause = cause;
    if (this.quietTimer === undefined) this.report();
  }

  /** Resolves once all that was taken has gone out. */
  close(): Promise<void> {
    const closeSocket = (): Promise<void> => new Promise((resolve) => this.socket.close(resolve));
    return (this.closed ??= this.allSent.then(closeSocket).then(() => this.report()));
  }

  private report(): void {
    clearTimeout(this.quietTimer);
    this.quietTimer = undefined;
    if (this.unreportedCause === undefined) return;
    this.onWarning(`Dropping datagrams (${this.droppedCount} so far): ${this.unreportedCause}.`);
    this.unreportedCause = undefined;
    this.quietTimer = setTimeout(() => this.report(), WARN_EVERY_MS).unref();
  }
}

/** Broadcasts each datagram that arrives at `address`. UDP cannot be told to wait, so a full queue drops. */
export async function listenForDatagrams(
  address: { host?: string; port: number },
  outbox: Pick<Outbox, "offerDatagram">,
  onWarning: (message: string) => void,
): Promise<UdpEnd> {
  const end = new UdpEnd(address, onWarning);
  const { host, port } = end.address;
  const mostBytes = MAX_MESSAGE_BYTES.datagram;
  end.socket.on("message", (datagram) => {
    // Only IPv6 can bring one this long.
    if (datagram.length > mostBytes) end.drop(`the limit is ${mostBytes} bytes each`);
    else if (!outbox.offerDatagram(datagram)) end.drop("they come faster than the air can carry them");
  });
  try {
    await once(end.socket.bind(port, host), "listening");
  } catch (error) {
    await end.close();
    const problem = `Cannot listen for UDP on ${host} port ${port}: ${messageOf(error)}`;
    const isTaken = ["EADDRINUSE", "EACCES"].includes((error as NodeJS.ErrnoException).code ?? "");
    throw new SassError(
      isTaken ? "setup" : "usage",
      `${problem}. Choose a free port on an address of this computer.`,
    );
  }
  try {
    end.socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch {
    // Where Linux grants less, other systems refuse, and the default stays.
  }
  end.address.port = end.socket.address().port;
  return end;
}

/** Sends each received datagram on as one UDP datagram. It never blocks, and nobody has to be listening. */
export class DatagramSender extends UdpEnd {
  private readonly unsent = { datagrams: 0, bytes: 0 };
  private salvoBytes = 0;

  send(bytes: Uint8Array): void {
    const { unsent, socket } = this;
    const { host, port } = this.address;
    if (this.closed !== undefined) return this.drop("the UDP output is closed");
    if (unsent.datagrams >= MAX_UNSENT.datagrams || unsent.bytes >= MAX_UNSENT.bytes) {
      return this.drop(`${host} is not taking them fast enough`);
    }
    unsent.datagrams++;
    unsent.bytes += bytes.length;
    // One at a time: lookups of a host name can finish in any order.
    this.allSent = this.allSent.then(async () => {
      const error = await new Promise<Error | null>((resolve) => socket.send(bytes, port, host, resolve));
      if (error) this.drop(`cannot send to ${host} port ${port}: ${error.message}`);
      unsent.datagrams--;
      unsent.bytes -= bytes.length;
      this.salvoBytes += bytes.length + SALVO.overheadBytes;
      if (this.salvoBytes < SALVO.bytes) return;
      this.salvoBytes = 0;
      await sleep(SALVO.pauseMs);
    });
  }
}
