import { loadStrategy } from "./load-strategy.js";
import { ProgressBar } from "./progress.js";
import { type Protocol, type ProtocolName, PROTOCOLS } from "./protocols.js";
import type { Report } from "./report.js";
import { checkScenario, type Scenario, simulate } from "./simulate.js";
import { puIntensity } from "./traffic.js";

/** Runs built-in protocols, and then a researcher's strategy, through one scenario. */
export async function compareProtocols(
  scenario: Scenario,
  names: readonly ProtocolName[],
  strategyPath?: string,
): Promise<Report[]> {
  checkScenario(scenario);
  const protocols = names.map((name): [string, Protocol] => [name, PROTOCOLS[name]]);
  if (strategyPath !== undefined) {
    protocols.push([strategyPath, { receiver: await loadStrategy(strategyPath), locks: true }]);
  }
  const progress = new ProgressBar(protocols.length * scenario.pairs);
  try {
    return protocols.map(([name, protocol]) => ({
      protocol: name,
      ...scenario,
      pu: puIntensity(scenario),
      ...simulate(protocol, scenario, { onPairDone: progress.advance }),
    }));
  } finally {
    progress.clear();
  }
}
