import { UsageError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import { suggest } from "../../spec/names";
import { feedFile, findFeed } from "../feeds";
import { feedsIn } from "../local-lake";

/** A feed that has run in a lake: as its file now has it, or else as the lake remembers it. */
export function storedFeed(argument: string, lake: string): Feed {
  const stored = feedsIn(lake);
  const edited = feedFile(argument) ? findFeed(argument).feed : undefined;
  const name = edited?.name ?? argument;
  const remembered = stored.find((feed) => feed.name === name);
  if (remembered) return edited ?? remembered;
  const names = stored.map((feed) => feed.name);
  throw new UsageError(`The feed ${name} has not run in ${lake}. ${suggest(name, names)}`);
}
