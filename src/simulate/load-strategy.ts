import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { checkedChoice, type Strategy, type StrategyFactory } from "../protocol/strategy.js";
import { messageOf, SassError } from "../runtime/errors.js";
import { printable } from "../runtime/printable.js";

const EXPECTED =
  "Its default export must be a function that returns { choose, observe, phase }; see examples/custom-strategy.js.";

/** Imports, and so runs, a researcher's ES module. Whatever goes wrong in it later is reported as its fault. */
export async function loadStrategy(path: string): Promise<StrategyFactory> {
  const fault = (problem: string, cause?: unknown): SassError =>
    new SassError("usage", printable(`The strategy ${path} ${problem}`), { cause });
  const url = pathToFileURL(resolve(path)).href;
  const guarded = <Result>(action: string, call: () => Result): Result => {
    try {
      return call();
    } catch (error) {
      throw fault(`failed in ${action}${lineIn(error, url)}: ${messageOf(error)}`, error);
    }
  };

  if (!existsSync(path)) throw fault("does not exist.");
  let factory: unknown;
  try {
    ({ default: factory } = (await import(url)) as { default?: unknown });
  } catch (error) {
    const advice = 'It must be an ES module: a .mjs file, or .js in a package with "type": "module".';
    throw fault(`cannot be loaded: ${messageOf(error)}. ${advice}`, error);
  }
  if (typeof factory !== "function") throw fault(`exports no strategy. ${EXPECTED}`);

  return (context) => {
    // A copy, so that the module cannot change the sequence under the base station.
    const ownContext = { ...context, sequence: [...context.sequence] };
    const strategy = guarded("its factory", () => (factory as StrategyFactory)(ownContext));
    if (!hasMethods(strategy)) throw fault(`made no strategy. ${EXPECTED}`);
    return {
      choose: (slot) => guarded("choose()", () => checkedChoice(strategy, slot, context.sequence.length / 2)),
      observe: (observation) => guarded("observe()", () => strategy.observe(observation)),
      get phase() {
        const phase = guarded("phase", () => strategy.phase ?? undefined);
        if (phase === undefined || Number.isInteger(phase)) return phase;
        throw fault(`set phase to ${String(phase)}; it must be undefined or a whole number.`);
      },
      get weights() {
        return guarded("weights", () => strategy.weights);
      },
    };
  };
}

function hasMethods(strategy: Partial<Strategy> | undefined): boolean {
  return typeof strategy?.choose === "function" && typeof strategy.observe === "function";
}

/** Stands in for the stack trace, which a user's mistake does not print. */
function lineIn(error: unknown, url: string): string {
  const line = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0] : undefined;
  return line === undefined ? "" : `, line ${line}`;
}
