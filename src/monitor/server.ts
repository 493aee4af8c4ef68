import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { type AddressInfo, isIP } from "node:net";
import { hostname } from "node:os";
import { messageOf, SassError } from "../runtime/errors.js";
import type { NetworkAddress } from "../options/addresses.js";
import { createRoutes, plainReply, type Reply, type Route } from "./routes.js";
import type { StationStatus } from "./station-status.js";

export interface StatusServer {
  readonly url: string;
  close(): Promise<void>;
}

const MOST_CONNECTIONS = 64;
const MOST_REQUESTS_A_CONNECTION = 100;
const IDLE_TIMEOUT_MS = 10_000;
/** However many people watch, a route is rendered at most this often. */
const CACHE_MS = 200;

const HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "Cache-Control": "no-store",
  Allow: "GET, HEAD",
};

/** Serves the live page, metrics and health. Clients only ask, so a slow one has nothing queued for it. */
export async function startStatusServer(
  address: NetworkAddress,
  statuses: readonly StationStatus[],
): Promise<StatusServer> {
  const replyFrom = await cachedRoutes(statuses);
  const server = createServer().setTimeout(IDLE_TIMEOUT_MS);
  server.maxConnections = MOST_CONNECTIONS;
  server.maxRequestsPerSocket = MOST_REQUESTS_A_CONNECTION;
  try {
    await once(server.listen(address.port, address.host), "listening");
  } catch (error) {
    throw listenError(address, error);
  }
  // Failing to accept a client, as when descriptors run out, is no reason to stop the station.
  server.on("error", () => {});
  const bound = server.address() as AddressInfo;
  const isLoopback = /^(127\.|::1$|::ffff:127\.)/.test(bound.address);

  const answer = async ({ method, url = "", headers }: IncomingMessage): Promise<Reply> => {
    if (isLoopback && !namesThisMachine(headers.host ?? "localhost", address.host)) {
      return plainReply(
        403,
        "This server answers only to localhost or an IP address. A proxy must send that as Host.",
      );
    }
    if (method !== "GET" && method !== "HEAD") return plainReply(405, "This server is read-only.");
    await Promise.all(statuses.map((status) => status.nextPause()));
    return replyFrom(url.replace(/\?.*/, ""));
  };
  server.on("request", (request: IncomingMessage, response: ServerResponse) => {
    void answer(request)
      .catch((error: unknown) => plainReply(500, messageOf(error)))
      .then((reply) => send(response, reply));
  });

  return {
    url: `http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}/`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function cachedRoutes(
  statuses: readonly StationStatus[],
): Promise<(path: string) => ReturnType<Route>> {
  const routes = createRoutes();
  // A route's first run is many times slower than the rest, so it happens before the first slot.
  for (const route of routes.values()) await route(statuses.map((status) => status.snapshot()));
  const cache = new Map<string, { madeMs: number; reply: ReturnType<Route> }>();
  return (path) => {
    const route = routes.get(path);
    if (route === undefined) return plainReply(404, "Not found. Try /, /status.json, /metrics or /healthz.");
    const cached = cache.get(path);
    if (cached !== undefined && performance.now() - cached.madeMs < CACHE_MS) return cached.reply;
    const reply = route(statuses.map((status) => status.snapshot()));
    cache.set(path, { madeMs: performance.now(), reply });
    return reply;
  };
}

function send(response: ServerResponse, { status, type, body }: Reply): void {
  const length = Buffer.byteLength(body);
  response.writeHead(status, {
    ...HEADERS,
    "Content-Type": `${type}; charset=utf-8`,
    "Content-Length": length,
  });
  response.end(body);
}

/** Another site can point its own name at 127.0.0.1 and so read a local server; its name then shows in Host. */
function namesThisMachine(hostHeader: string, configuredHost: string): boolean {
  const name = hostHeader
    .toLowerCase()
    .replace(/\.?(:\d+)?$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  return isIP(name) !== 0 || ["localhost", configuredHost, hostname().toLowerCase()].includes(name);
}

function listenError({ host, port }: NetworkAddress, error: unknown): SassError {
  const cannot = `Cannot serve the status page on ${host}:${port}`;
  switch ((error as NodeJS.ErrnoException).code) {
    case "EADDRINUSE":
      return new SassError(
        "setup",
        `${cannot}: the port is in use. Choose another, like --http ${port + 1}.`,
      );
    case "EACCES":
      return new SassError("setup", `${cannot}: this user may not open the port. Choose one above 1023.`);
    default:
      return new SassError(
        "setup",
        `${cannot} (${messageOf(error)}). Give --http an address of this machine.`,
      );
  }
}
