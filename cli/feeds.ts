import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { type LoadedFeed, loadFeeds } from "../spec/feed/load";

export const FEEDS_FOLDER = "feeds";

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** The file that an argument means: a path, or the name of a feed in feeds/. */
export function feedFile(argument: string): string | undefined {
  return [argument, join(FEEDS_FOLDER, `${argument}.yaml`), join(FEEDS_FOLDER, `${argument}.yml`)].find(isFile);
}

export function findFeed(argument: string): LoadedFeed {
  const file = feedFile(argument) ?? (existsSync(argument) ? `${argument}.yaml` : argument);
  return loadFeeds([file])[0] as LoadedFeed;
}
