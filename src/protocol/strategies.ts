import { AdaptiveStrategy } from "./adaptive-strategy.js";
import { PaperStrategy } from "./paper-strategy.js";
import type { StrategyFactory } from "./strategy.js";

export const STRATEGIES: Readonly<Record<"adaptive" | "paper", StrategyFactory>> = {
  adaptive: (context) => new AdaptiveStrategy(context),
  paper: (context) => new PaperStrategy(context),
};
