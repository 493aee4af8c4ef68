/** Aborts when the process is asked to stop: by SIGTERM, Ctrl-C, or its terminal closing. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(name, () => stop.abort(name));
  return stop.signal;
}
