// Lock times against traffic, for the built-in strategies and one of your own.
import { hopSequence, simulate } from "sass-radio";
import stayWhileFree from "./custom-strategy.js";

console.log(`frame: ${hopSequence(8).join(" ")}`);
for (const idleSlots of [15, 5, 2]) {
  const scenario = { channelCount: 8, busySlots: 5, idleSlots, pairs: 300 };
  const [paper, adaptive, own] = ["paper", "adaptive", stayWhileFree].map((protocol) =>
    simulate(protocol, scenario).lockMean.toFixed(1),
  );
  console.log(`idle ${idleSlots}: paper ${paper}, adaptive ${adaptive}, own ${own} slots`);
}
