import { isIP } from "node:net";
import { quoted, refuse } from "./mistakes.js";

export interface NetworkAddress {
  readonly host: string;
  readonly port: number;
}

const LOOPBACK = "127.0.0.1";
const HIGHEST_PORT = 65_535;

/** `PORT`, `:PORT`, `HOST:PORT` or `[IPV6]:PORT`. Without a host it is loopback. */
export function parseNetworkAddress(text: string, defaultPort?: number): NetworkAddress {
  const address = text
    .trim()
    .replace(/^((http|udp|tcp):)?\/\//i, "")
    .replace(/\/$/, "");
  const parts = /^(?:\[(?<ipv6>.+)\]|(?<name>[\w.-]*))(?::(?<port>\d+))?$/.exec(
    /^\d+$/.test(address) ? `:${address}` : address,
  )?.groups;
  const host = parts?.ipv6 ?? parts?.name;
  const port = parts?.port === undefined ? defaultPort : Number(parts.port);
  const mustBeIp = parts?.ipv6 !== undefined || /^[\d.]+$/.test(host ?? "");
  if (host === undefined || port === undefined || (mustBeIp && isIP(host) === 0)) {
    refuse(`${quoted(text)} is not an address. Write PORT, HOST:PORT or [IPV6]:PORT, like 127.0.0.1:5000.`);
  }
  if (port > HIGHEST_PORT) refuse(`${quoted(text)} has no such port. The highest is ${HIGHEST_PORT}.`);
  return { host: host === "" ? LOOPBACK : host.toLowerCase(), port };
}
