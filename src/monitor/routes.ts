import { readFileSync } from "node:fs";
import { packagePath } from "../runtime/package-path.js";
import { renderMetrics } from "./metrics.js";
import { renderPage } from "./page/page.js";
import type { StatusSnapshot } from "./snapshot.js";

export interface Reply {
  readonly status: number;
  readonly type: string;
  readonly body: string;
}

export type Route = (stations: readonly StatusSnapshot[]) => Reply | Promise<Reply>;

export function plainReply(status: number, text: string): Reply {
  return { status, type: "text/plain", body: `${text}\n` };
}

function found(type: string, body: string): Reply {
  return { status: 200, type, body };
}

function health(stations: readonly StatusSnapshot[]): Reply {
  const problems = stations
    .filter(({ healthy }) => !healthy)
    .map(
      ({ name, state, radioFault }) =>
        `${name}: ${state}${radioFault === undefined ? "" : `: ${radioFault}`}`,
    );
  return problems.length === 0 ? plainReply(200, "ok") : plainReply(503, problems.join("\n"));
}

/** Reads the page's assets now, so that no request ever waits for a disk. */
export function createRoutes(): ReadonlyMap<string, Route> {
  const asset = (type: string, path: string): Route => {
    const reply = found(type, readFileSync(packagePath(path), "utf8"));
    return () => reply;
  };
  return new Map<string, Route>([
    ["/", (stations) => found("text/html", renderPage(stations))],
    ["/page.css", asset("text/css", "src/monitor/page/page.css")],
    ["/refresh.js", asset("text/javascript", "dist/monitor/page/refresh.js")],
    ["/status.json", (stations) => found("application/json", `${JSON.stringify({ stations })}\n`)],
    ["/metrics", async (stations) => found("text/plain; version=0.0.4", await renderMetrics(stations))],
    ["/healthz", health],
  ]);
}
