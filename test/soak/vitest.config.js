import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: ["test/support/global-setup.ts"],
    include: ["test/soak/*.soak.ts"],
    testTimeout: 0,
    fileParallelism: false,
    // Left alone, V8 adds up to 32 MB to a daemon's young generation over many minutes, which would pass for a leak.
    env: { NODE_OPTIONS: "--max-semi-space-size=2" },
    execArgv: ["--expose-gc"],
  },
});
