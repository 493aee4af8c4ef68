import koffi from "koffi";

/**
 * Ends the process now, after its `exit` handlers. `process.exit` would wait for Node's worker threads,
 * and so for ever if one of them is stuck in a library call.
 */
export function hardExit(status: number): never {
  const exitAtOnce = koffi.load(null).func("void _exit(int status)");
  process.exitCode = status;
  try {
    process.emit("exit", status);
  } finally {
    exitAtOnce(status);
  }
  throw new Error("_exit returned");
}
