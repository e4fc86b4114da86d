import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    // Many tests only wait on a child process, so every core can take a worker.
    maxWorkers: "100%",
    // Only a hang should time out, however busy the machine is.
    testTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 10 } },
    coverage: { include: ["src"] },
  },
});
