// This matches every tier, so that `npx jest PATH` runs any file. scripts/test.mjs selects a tier.
module.exports = {
  roots: ["<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  setupFiles: ["<rootDir>/test/offline.ts"],
  testTimeout: 1_200_000,
  maxWorkers: 2,
};
