import { UsageError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import type { EngineSettings } from "../../spec/jobs/settings";
import type { EngineName } from "../../spec/text/schema";

/** A laptop calls a paid service only where `--engine` says so, whatever the feed names. */
export function localEngine(feed: Feed, asked: EngineName | undefined, maxDollarsPerRun?: number): EngineSettings {
  if (!asked && feed.text && feed.text.engine !== "local") {
    process.stderr.write(`${feed.name}: using the local engine; --engine ${feed.text.engine} calls the paid one\n`);
  }
  if (asked !== "azure") return { name: asked ?? "local", maxDollarsPerRun };
  const { AZURE_LANGUAGE_ENDPOINT: endpoint, AZURE_LANGUAGE_KEY: key } = process.env;
  if (!endpoint || !key) throw new UsageError("--engine azure needs AZURE_LANGUAGE_ENDPOINT and AZURE_LANGUAGE_KEY.");
  return { name: "azure", maxDollarsPerRun, azure: { endpoint, key: { store: "env", name: "AZURE_LANGUAGE_KEY" } } };
}
