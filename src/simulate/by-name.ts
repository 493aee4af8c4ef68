import { z } from "zod";
import { checkArgument } from "../options/arguments.js";
import type { StrategyFactory } from "../protocol/strategy.js";
import { SassError } from "../runtime/errors.js";
import { type ProtocolName, PROTOCOLS } from "./protocols.js";
import { DEFAULT_SCENARIO, type Scenario, type SimulationResult, simulate as run } from "./simulate.js";

/** The ranges are left to `checkScenario`. */
const SCENARIO_SCHEMA = z
  .strictObject(
    Object.fromEntries([...Object.keys(DEFAULT_SCENARIO), "puCount"].map((key) => [key, z.number()])),
  )
  .extend({ fit: z.enum(["pad", "downsize"]) })
  .partial();

/** `sassd simulate` for programs: a built-in protocol or a strategy of your own, with the same defaults. */
export function simulate(
  protocol: ProtocolName | StrategyFactory,
  scenario: Partial<Scenario> = {},
): SimulationResult {
  if (typeof protocol !== "function" && !Object.hasOwn(PROTOCOLS, protocol)) {
    const names = Object.keys(PROTOCOLS).join(", ");
    throw new SassError(
      "usage",
      `There is no protocol ${protocol}. Choose from ${names}, or give a strategy.`,
    );
  }
  checkArgument("scenario", scenario, SCENARIO_SCHEMA);
  const chosen = typeof protocol === "function" ? { receiver: protocol, locks: true } : PROTOCOLS[protocol];
  const puCount = scenario.channelCount ?? DEFAULT_SCENARIO.channelCount;
  return run(chosen, { ...DEFAULT_SCENARIO, puCount, ...scenario });
}
