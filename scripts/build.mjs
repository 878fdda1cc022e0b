// Transpiles the TypeScript into dist/, file for file, and writes what editors know of feeds and stacks.
// `npm run types` checks types.
import { readFileSync, writeFileSync } from "node:fs";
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
const { stackJsonSchema, stackTypings } = await import("../dist/spec/stack/typings.js");
writeFileSync("feed.schema.json", feedJsonSchema());
writeFileSync("dist/spec/stack.schema.json", stackJsonSchema());
const typings = "spec/stack/input.ts";
if (readFileSync(typings, "utf8") !== stackTypings()) writeFileSync(typings, stackTypings());
