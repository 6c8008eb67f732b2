import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // The tests run the build as Node loads it, because worker threads must load the very same modules.
    server: { deps: { external: [/\/(build|dist)\//] } },
    testTimeout: 120_000,
    // Most tests keep one core busy, and by default a machine with two would run one file at a time.
    maxWorkers: 2,
  },
});
