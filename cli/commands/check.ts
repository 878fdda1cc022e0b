import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { Command } from "commander";
import { UsageError } from "../../spec/errors";
import { loadFeeds } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { viewsOf } from "../../spec/views/resolve";
import { spiceWarnings } from "../../spec/views/spice";
import { FEEDS_FOLDER, feedFile } from "../feeds";
import { examples } from "../help";
import { checkViews } from "../query/check";
import { type EngineName, engineOption } from "../query/process";

export function checkCommand(): Command {
  return new Command("check")
    .description("validate feeds, and run their views against empty tables")
    .argument("[feed...]", `feed files, or folders of them (default: ${FEEDS_FOLDER}/)`)
    .addOption(engineOption())
    .addHelpText("after", examples("headwater check", "headwater check feeds/crimes.yaml --engine trino"))
    .action(check);
}

async function check(given: string[], { engine }: { engine: EngineName }): Promise<void> {
  const sources = given.length > 0 ? given.map((feed) => feedFile(feed) ?? feed) : [FEEDS_FOLDER].filter(existsSync);
  const loaded = loadFeeds(sources);
  if (loaded.length === 0) {
    throw new UsageError(
      `There is no feed in ${given.join(", ") || `${FEEDS_FOLDER}/`}. Give the path of a feed's YAML file.`,
    );
  }
  const others = neighboursOf(sources).filter(({ name }) => !loaded.some(({ feed }) => feed.name === name));
  const { faults, skipped, warnings } = await checkViews(loaded, others, engine);
  const forSpice = loaded.flatMap(({ feed, describe }) => spiceWarningsOfOwnViews(feed).map(describe));
  for (const warning of [...warnings, ...forSpice]) process.stderr.write(`warning: ${warning}\n`);
  for (const note of skipped) process.stderr.write(`${note}\n`);
  if (faults.length > 0) throw new UsageError(faults.join("\n"));
  for (const { feed } of loaded) {
    const views = viewsOf(feed).length;
    process.stdout.write(`${feed.name}: valid, with ${views} view${views === 1 ? "" : "s"}\n`);
  }
}

/** A built-in view has no SQL in the feed that its owner could change. */
function spiceWarningsOfOwnViews(feed: Feed): ReturnType<typeof spiceWarnings> {
  return spiceWarnings(feed).filter(({ path }) => feed.views.some(({ name }) => name === path[1]));
}

/** The valid feeds in the same folders as these files, whose tables a view may use. */
function neighboursOf(sources: string[]): Feed[] {
  const folders = new Set(sources.filter((source) => statSync(source).isFile()).map(dirname));
  const files = [...folders].flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  return files
    .filter((file) => /\.ya?ml$/i.test(file))
    .flatMap((file) => {
      try {
        return loadFeeds([file]).map(({ feed }) => feed);
      } catch (error) {
        if (error instanceof UsageError) return [];
        throw error;
      }
    });
}
