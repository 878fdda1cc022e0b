/** Takes down what a released checkout promises. scripts/record-surface.mjs runs this. */
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Build } from "./build";
import { deploymentOf, type StackCase } from "./resources";
import { exportedTypes } from "./types";

const ACCOUNT = "us-east-1:123456789012";

/** The record's files, by name. */
export async function recordOf(root: string) {
  const build = new Build(root);
  const files = feedFilesOf(root);
  const folder = mkdtempSync(join(tmpdir(), "headwater-surface-"));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const paths = Object.keys(files).filter((path) => path.endsWith(".yaml"));
  const feeds = Object.fromEntries(paths.map((path) => [path, build.feed(join(folder, path))]));
  const stacks = [];
  for (const each of stackCasesOf(build)) {
    const feeds = each.feeds.map((path) => join(folder, path));
    const { names, outputs } = await deploymentOf(build, { ...each, feeds });
    stacks.push({ ...each, names, outputs });
  }
  rmSync(folder, { recursive: true });
  return {
    package: { entryPoints: build.entryPoints(), types: exportedTypes(root) },
    commands: build.commands(),
    settings: { feed: build.feedSettings(), stack: build.stackSettings() },
    feeds: { files, feeds },
    stacks,
  };
}

export type Released = Awaited<ReturnType<typeof recordOf>>;

/** Users began their feeds from the examples and from the manual, so these stand for what they wrote. */
function feedFilesOf(root: string): Record<string, string> {
  const textOf = (path: string) => readFileSync(join(root, path), "utf8");
  const filesIn = (folder: string, ending: RegExp) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => ending.test(name))
      .map((name) => `${folder}/${name}`)
      .sort();
  const examples = filesIn("feeds", /\.(yaml|sql)$/).map((path) => [path, textOf(path)]);
  const inManual = filesIn("docs", /\.md$/).flatMap((page) =>
    [...textOf(page).matchAll(/```yaml\n(.*?)```/gs)]
      .filter(([, yaml]) => /^columns:/m.test(yaml))
      .map(([, yaml], at) => [page.replace(/\.md$/, `-${at + 1}.yaml`), yaml]),
  );
  return Object.fromEntries([...examples, ...inManual]);
}

function stackCasesOf(build: Build): StackCase[] {
  process.chdir(build.root);
  const configOf = (stack: string) => build.module("cli/stack/project").readStack(stack).config;
  const examples = (...names: string[]) => names.map((name) => `feeds/${name}.yaml`);
  const ownParts = {
    "headwater:prefix": "acme",
    "headwater:bucket": "acme-lake",
    "headwater:kmsKey": `arn:aws:kms:${ACCOUNT}:key/acme`,
    "headwater:network": JSON.stringify({ mode: "existing", subnetIds: ["subnet-a", "subnet-b"] }),
    "headwater:text": JSON.stringify({ engine: "azure", azure: { endpoint: "https://acme.test", key: "the key" } }),
    "headwater:crawl": "false",
  };
  return [
    { stack: "dev", config: configOf("dev"), feeds: examples("complaints") },
    { stack: "prod", config: configOf("prod"), feeds: examples("crimes", "reviews") },
    { stack: "own", config: { ...configOf("dev"), ...ownParts }, feeds: examples("tweets") },
  ];
}
