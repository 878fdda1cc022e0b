import { ExitStatus } from "../exit";
import { type CurateRequest, runFeeds } from "./run";
import { storedFeed } from "./stored-feed";

/** Runs a replay or a retraction in a local lake. */
export async function runRequest(
  argument: string,
  request: CurateRequest,
  options: { lake: string; json?: boolean; ocr?: "textract" },
): Promise<void> {
  const feed = storedFeed(argument, options.lake);
  throw new ExitStatus(await runFeeds([{ feed: { feed } }], { ...options, request }));
}
