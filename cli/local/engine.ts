import { UsageError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import type { EngineSettings } from "../../spec/jobs/settings";
import { type EngineName, isPaid } from "../../spec/text/schema";

export interface EngineOptions {
  engine?: EngineName;
  /** Allows the paid engine of the feed's trial, whatever `engine` is. */
  trial?: boolean;
  maxDollars?: number;
}

/** A laptop calls a paid service only where the command says so, whatever the feed names. */
export function localEngine(feed: Feed, options: EngineOptions): EngineSettings {
  const engine = {
    name: ownEngine(feed, options),
    trial: trialEngine(feed, options),
    maxDollarsPerRun: options.maxDollars,
  };
  if (![engine.name, engine.trial].includes("azure")) return engine;
  const { AZURE_LANGUAGE_ENDPOINT: endpoint, AZURE_LANGUAGE_KEY: key } = process.env;
  if (!endpoint || !key) throw new UsageError("--engine azure needs AZURE_LANGUAGE_ENDPOINT and AZURE_LANGUAGE_KEY.");
  return { ...engine, azure: { endpoint, key: { store: "env", name: "AZURE_LANGUAGE_KEY" } } };
}

/** Naming the trial's paid engine allows the trial. It does not send that engine all the other texts too. */
function ownEngine({ name, text }: Feed, { engine: asked }: EngineOptions): EngineName {
  const isForTrial = isPaid(asked) && asked === text?.trial?.engine && asked !== text.engine;
  if (asked && !isForTrial) return asked;
  if (!isPaid(text?.engine)) return text?.engine ?? "local";
  process.stderr.write(`${name}: using the local engine; headwater run --engine ${text.engine} calls the paid one\n`);
  return "local";
}

function trialEngine({ name, text }: Feed, { engine: asked, trial: isAllowed }: EngineOptions): EngineName | undefined {
  const engine = text?.trial?.engine;
  if (!isPaid(engine) || isAllowed || asked === engine) return engine;
  process.stderr.write(`${name}: leaving out the trial; headwater run --trial calls ${engine}, which is paid\n`);
  return undefined;
}
