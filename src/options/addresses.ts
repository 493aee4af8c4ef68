import { isIP } from "node:net";
import type { RadioAddress } from "../radios/settings.js";
import { canonicalName, quoted, refuse, suggestion } from "./mistakes.js";

export interface NetworkAddress {
  readonly host: string;
  readonly port: number;
}

const LOOPBACK = "127.0.0.1";
const RTL_TCP_PORT = 1234;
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

/** `mock`, `hackrf[:SERIAL]`, `rtlsdr[:INDEX or SERIAL]` or `rtl_tcp[:HOST[:PORT]]`, in any letter case. */
export function parseRadioAddress(text: string): RadioAddress {
  const [name = "", ...rest] = text.split(":");
  const device = rest.join(":").trim();
  if (/\p{Cc}/u.test(device)) refuse(`${quoted(text)} has a control character in it.`);
  switch (canonicalName(name).replaceAll("-", "")) {
    case "mock":
      if (device !== "") refuse(`${quoted(text)}: the mock has no serial number. Write mock.`);
      return { kind: "mock" };
    case "hackrf":
      if (!/^[\da-f]{0,32}$/i.test(device)) {
        refuse(
          `${quoted(device)} is not a HackRF's serial number. Give the hex digits that hackrf_info prints.`,
        );
      }
      return device === "" ? { kind: "hackrf" } : { kind: "hackrf", serial: device.toLowerCase() };
    case "rtlsdr":
      return device === "" ? { kind: "rtlsdr" } : { kind: "rtlsdr", indexOrSerial: device };
    case "rtltcp":
      return { kind: "rtl_tcp", ...parseNetworkAddress(device, RTL_TCP_PORT) };
    default:
      refuse(`${quoted(name)} is not a radio. ${suggestion(name, ["mock", "hackrf", "rtlsdr", "rtl_tcp"])}`);
  }
}
