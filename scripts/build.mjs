// Transpiles the TypeScript into dist/, file for file, and writes the feed's JSON Schema. `npm run types` checks types.
import { writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

buildSync({
  entryPoints: ["bench", "cli", "demo", "functions", "infra", "spec"].map((folder) => `${folder}/**/*.ts`),
  outdir: "dist",
  outbase: ".",
  format: "cjs",
  platform: "node",
  target: "node20",
  supported: { "dynamic-import": false },
  logLevel: "error",
});

const { feedJsonSchema } = await import("../dist/spec/feed/json-schema.js");
writeFileSync("feed.schema.json", feedJsonSchema());
