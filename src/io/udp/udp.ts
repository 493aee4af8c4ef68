import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { MAX_MESSAGE_BYTES } from "../../payload/messages/message.js";
import type { Outbox } from "../../payload/outbox.js";
import { messageOf, SassError } from "../../runtime/errors.js";

const LOOPBACK = "127.0.0.1";
const WARN_EVERY_MS = 10_000;
/** Asked of the kernel, which may grant less, so that a salvo outlasts a busy moment of the slot loop. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
/** One burst can bring some 2000 empty datagrams, and recovery by parity many bursts at once. */
const MAX_UNSENT = { datagrams: 65_536, bytes: 8 * 2 ** 20 };

export interface UdpAddress {
  /** Loopback if absent. */
  readonly host?: string;
  readonly port: number;
}

export interface DatagramListener {
  /** With the port that the system chose, if 0 was asked for. */
  readonly address: Required<UdpAddress>;
  readonly droppedCount: number;
  close(): Promise<void>;
}

type Warn = (message: string) => void;

/** Counts drops. It warns of the first at once, and of the rest in one line now and then. */
class DropCounter {
  count = 0;
  private unreportedCause: string | undefined;
  private quietTimer: NodeJS.Timeout | undefined;

  constructor(private readonly onWarning: Warn) {}

  add(cause: string): void {
    this.count++;
    this.unreportedCause = cause;
    if (this.quietTimer === undefined) this.report();
  }

  report(): void {
    clearTimeout(this.quietTimer);
    this.quietTimer = undefined;
    if (this.unreportedCause === undefined) return;
    this.onWarning(`Dropping datagrams (${this.count} so far): ${this.unreportedCause}.`);
    this.unreportedCause = undefined;
    this.quietTimer = setTimeout(() => this.report(), WARN_EVERY_MS).unref();
  }
}

const socketFor = (host: string): Socket => createSocket(isIPv6(host) ? "udp6" : "udp4");
const closeSocket = (socket: Socket): Promise<void> => new Promise((resolve) => socket.close(resolve));

/** Broadcasts each datagram that arrives at `address`. UDP cannot be told to wait, so a full queue drops. */
export async function listenForDatagrams(
  { host = LOOPBACK, port }: UdpAddress,
  outbox: Pick<Outbox, "offerDatagram">,
  onWarning: Warn,
): Promise<DatagramListener> {
  const socket = socketFor(host);
  const drops = new DropCounter(onWarning);
  socket.on("message", (datagram) => {
    // Only IPv6 can bring one this long.
    if (datagram.length > MAX_MESSAGE_BYTES.datagram)
      drops.add(`the limit is ${MAX_MESSAGE_BYTES.datagram} bytes each`);
    else if (!outbox.offerDatagram(datagram)) drops.add("they come faster than the air can carry them");
  });
  try {
    await once(socket.bind(port, host), "listening");
  } catch (error) {
    await closeSocket(socket);
    const problem = `Cannot listen for UDP on ${host} port ${port}: ${messageOf(error)}`;
    throw new SassError("usage", `${problem}. Choose a free port on an address of this computer.`);
  }
  socket.on("error", (error) => onWarning(`UDP input: ${error.message}`));
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch {
    // Where Linux grants less, other systems refuse, and the default stays.
  }

  let closed: Promise<void> | undefined;
  return {
    address: { host, port: socket.address().port },
    get droppedCount() {
      return drops.count;
    },
    close: () => (closed ??= closeSocket(socket).then(() => drops.report())),
  };
}

/** Sends each received datagram on as one UDP datagram. It never blocks, and nobody has to be listening. */
export class DatagramSender {
  private readonly host: string;
  private readonly port: number;
  private readonly socket: Socket;
  private readonly drops: DropCounter;
  private readonly unsent = { datagrams: 0, bytes: 0 };
  private allSent: Promise<void> = Promise.resolve();
  private closed: Promise<void> | undefined;

  constructor({ host = LOOPBACK, port }: UdpAddress, onWarning: Warn) {
    if (!Number.isInteger(port) || port < 1 || port > 65_535) {
      throw new SassError("usage", `Cannot send UDP to port ${port}. Choose one from 1 to 65535.`);
    }
    this.host = host;
    this.port = port;
    this.drops = new DropCounter(onWarning);
    this.socket = socketFor(host).unref();
    this.socket.on("error", (error) => onWarning(`UDP output: ${error.message}`));
  }

  get droppedCount(): number {
    return this.drops.count;
  }

  send(bytes: Uint8Array): void {
    const unsent = this.unsent;
    if (this.closed !== undefined) return this.drops.add("the UDP output is closed");
    if (unsent.datagrams >= MAX_UNSENT.datagrams || unsent.bytes >= MAX_UNSENT.bytes) {
      return this.drops.add(`${this.host} is not taking them fast enough`);
    }
    unsent.datagrams++;
    unsent.bytes += bytes.length;
    // One at a time: lookups of a host name can finish in any order.
    this.allSent = this.allSent.then(async () => {
      await this.transmit(bytes);
      unsent.datagrams--;
      unsent.bytes -= bytes.length;
    });
  }

  /** Resolves once all that was taken has gone out. */
  close(): Promise<void> {
    this.closed ??= this.allSent.then(() => closeSocket(this.socket)).then(() => this.drops.report());
    return this.closed;
  }

  private transmit(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => {
      this.socket.send(bytes, this.port, this.host, (error) => {
        if (error) this.drops.add(`cannot send to ${this.host} port ${this.port}: ${error.message}`);
        resolve();
      });
    });
  }
}
