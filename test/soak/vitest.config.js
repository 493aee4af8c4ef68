import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: ["test/support/global-setup.ts"],
    include: ["test/soak/*.soak.ts"],
    testTimeout: 0,
    fileParallelism: false,
    execArgv: ["--expose-gc"],
  },
});
