import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError, VisibleError } from "../spec/errors";
import type { Feed } from "../spec/feed/schema";

const VERSION = 1;

/** Keeps a feed in the lake, so that `query` and `report` know its views without the feed file. */
export function rememberFeed(lake: string, feed: Feed): void {
  const file = join(lake, "feeds", `${feed.name}.json`);
  const text = `${JSON.stringify({ version: VERSION, feed }, null, 2)}\n`;
  if (existsSync(file) && readFileSync(file, "utf8") === text) return;
  mkdirSync(join(lake, "feeds"), { recursive: true });
  writeFileSync(`${file}.${process.pid}`, text);
  renameSync(`${file}.${process.pid}`, file);
}

/** The feeds that have run in a lake, as they were when they last did. */
export function feedsIn(lake: string): Feed[] {
  const folder = join(lake, "feeds");
  if (!existsSync(folder)) throw new UsageError(`${lake} is not a lake. Give the folder that headwater run filled.`);
  const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
  return files.sort().map((name) => {
    const { version, feed } = JSON.parse(readFileSync(join(folder, name), "utf8"));
    if (version > VERSION) throw new VisibleError(`A later Headwater wrote ${join(folder, name)}. Upgrade to open it.`);
    return feed;
  });
}
