import { type NetworkAddress, parseNetworkAddress } from "../../options/addresses.js";
import { refuse } from "../../options/mistakes.js";
import { ioPlugIn } from "../plug-in.js";
import { DatagramSender, listenForDatagrams } from "./udp.js";

function readDestination(text: string): NetworkAddress {
  const address = parseNetworkAddress(text);
  return address.port > 0
    ? address
    : refuse("Nothing can be sent to port 0. Name the port that your program reads.");
}

/** Datagrams, from a UDP port of the base station's to any address from the receiver. */
export const udp = ioPlugIn({
  inputSettings: {
    "udp-in": {
      value: "<ADDRESS>",
      help: "broadcast the datagrams that arrive at [HOST:]PORT",
      read: (text: string) => parseNetworkAddress(text),
    },
  },
  outputSettings: {
    "udp-out": { value: "<ADDRESS>", help: "send received datagrams to [HOST:]PORT", read: readDestination },
  },
  async startInput({ "udp-in": address }, station, { warn, info }) {
    if (address === undefined) return undefined;
    const listener = await listenForDatagrams(address, station, warn);
    const { host, port } = listener.address;
    info({ event: "udp-in", host, port }, `Taking datagrams on ${host} port ${port}.`);
    return { droppedCount: () => listener.droppedCount, close: () => listener.close() };
  },
  openOutput({ "udp-out": address }, { warn }) {
    const sender = address && new DatagramSender(address, warn);
    let hasWarned = false;
    const datagram = (bytes: Uint8Array): void => {
      if (sender !== undefined) return sender.send(bytes);
      if (!hasWarned) warn("Datagrams are on the air. To pass them on, give --udp-out.");
      hasWarned = true;
    };
    return {
      write: { datagram },
      droppedCount: () => sender?.droppedCount ?? 0,
      close: async () => sender?.close(),
    };
  },
});
