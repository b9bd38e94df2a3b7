import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["tests/{clients,web}/*.test.ts", "canisters/web/src/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
  },
});
