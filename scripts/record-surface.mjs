// Records a release's public surface, which test/release/ then holds every later commit to:
//   git worktree add ../released COMMIT && npm --prefix ../released run setup
//   node scripts/record-surface.mjs ../released 0.2.0
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { packagePath } from "../dist/spec/package.js";

const [checkout, release] = process.argv.slice(2);
if (!release) {
  console.error("Give the folder of a built checkout, and the name of its release.");
  process.exit(2);
}

const outfile = packagePath("dist/test/record-surface.js");
const entryPoints = [packagePath("test/release/surface/record.ts")];
buildSync({ entryPoints, outfile, bundle: true, packages: "external", platform: "node" });
const { recordOf } = (await import(outfile)).default;

const folder = packagePath("test/release/surface/records", release);
const record = await recordOf(resolve(checkout));
mkdirSync(folder, { recursive: true });
for (const [part, content] of Object.entries(record))
  writeFileSync(join(folder, `${part}.json`), JSON.stringify(content));
execFileSync(packagePath("node_modules/.bin/biome"), ["format", "--write", folder], { cwd: packagePath() });
