import { resolve } from "node:path";
import { UsageError } from "../../spec/errors";
import type { LoadedFeed } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { type JobSettings, jobSettings } from "../../spec/jobs/settings";
import { type Stage, stagesOf } from "../../spec/lake/layout";
import type { EraseRequest } from "../erase/lake";
import { rememberFeed } from "../local-lake";
import { localPython } from "../toolchain";
import { hasJava } from "../toolchain/java";
import { localDecryption } from "./decryption";
import { encoderFor } from "./encoder";
import { type EngineOptions, localEngine } from "./engine";
import { localHashKey } from "./hash-key";
import { type Login, sourceAt } from "./origin";
import { exitStatus, type JobEvent, Outcome, progressOf } from "./outcome";
import { SparkProcess } from "./spark-process";
import { StageProcess } from "./stage-process";

/** What an operator asks of curate. jobs/headwater/curate/request.py reads it. */
export interface CurateRequest {
  replay?: { since?: string; rebuild?: boolean };
  retraction?: { path: string; batch?: string; undo?: boolean };
  erase?: EraseRequest;
}

export interface RunOptions extends Login, EngineOptions {
  lake: string;
  settle?: number;
  only?: Stage;
  ocr?: "textract";
  json?: boolean;
  /** Leaves standard output to the caller. */
  quiet?: boolean;
  /** With it, the run fetches no file. */
  request?: CurateRequest;
}

export interface Run {
  feed: Pick<LoadedFeed, "feed">;
  from?: string;
}

interface Step {
  settings: JobSettings;
  stages: Stage[];
}

/** Somebody is waiting, and can see whether an upload is under way. */
export const LOCAL_SETTLE_SECONDS = 2;

/** Runs feeds into a local lake, prints how each went, and gives the exit status. */
export async function runFeeds(runs: Run[], given: RunOptions): Promise<number> {
  const options = { ...given, lake: resolve(given.lake) };
  const steps = runs.map(({ feed, from }) => stepOf(feed.feed, from, options));
  const outcomes = runs.map(({ feed }) => new Outcome(feed.feed.name));

  const needs = { lake: options.lake, feeds: outcomes.map(({ feed }) => feed) };
  let spark: SparkProcess | undefined;
  try {
    const remaining = await performWithoutSpark(steps, outcomes, options, (incomingBytes) => {
      if (hasJava()) spark ??= new SparkProcess({ ...needs, incomingBytes });
    });
    if (remaining.length > 0) {
      spark ??= new SparkProcess(needs);
      await perform(spark, remaining, outcomes, options);
    }
    for (const [at, outcome] of outcomes.entries()) conclude((runs[at] as Run).feed.feed, outcome, options);
    if (outcomes.some(({ counts, status }) => counts.rows_loaded && status !== "failed")) spark?.saveClasses();
    if (remaining.length > 0) await spark?.finish();
  } finally {
    await spark?.stop();
  }
  return exitStatus(outcomes);
}

/** Goes as far as it can, and gives the steps that remain. It tells of new files, so that Spark can start meanwhile. */
async function performWithoutSpark(
  steps: Step[],
  outcomes: Outcome[],
  options: RunOptions,
  onNewFiles: (bytes: number) => void,
): Promise<Step[]> {
  const [python, remaining] = [new StageProcess(localPython()), [] as Step[]];
  await perform(python, steps, outcomes, options, ({ feed, stage, event, newFiles, newBytes = 0 }) => {
    const { settings, stages } = steps.find((step) => step.settings.feed.name === feed) as Step;
    if (newFiles && stages.includes("curate")) onNewFiles(newBytes);
    if (event === "needs_spark") remaining.push({ settings, stages: stages.slice(stages.indexOf(stage as Stage)) });
  }).finally(() => python.finish());
  return remaining;
}

/** Has the steps carried out, shows their progress, and records it in the outcomes. */
export async function perform(
  python: StageProcess,
  steps: Step[],
  outcomes: Outcome[],
  { request }: RunOptions,
  onEvent?: (event: JobEvent) => void,
): Promise<void> {
  python.send({ type: "run", steps, request });
  for await (const event of python.events()) {
    outcomes.find(({ feed }) => feed === event.feed)?.record(event);
    process.stderr.write(progressOf(event, python instanceof SparkProcess ? python.log : ""));
    onEvent?.(event);
  }
}

/** Prints how a feed's run went, and keeps the feed in the lake. */
export function conclude(feed: Feed, outcome: Outcome, options: RunOptions): void {
  // A refused change must not leave views over columns that the table lacks.
  const isRefused = outcome.failures.some(({ stage }) => stage === "curate");
  if (!isRefused && !options.request?.erase?.isPreview) rememberFeed(options.lake, feed);
  if (!options.quiet) process.stdout.write(`${options.json ? JSON.stringify(outcome) : outcome.summary()}\n`);
}

export function stepOf(feed: Feed, from: string | undefined, options: RunOptions): Step {
  const { lake, only, request, settle = Math.min(feed.source.settleSeconds, LOCAL_SETTLE_SECONDS) } = options;
  const stages = stagesOf(feed).filter((stage) => (only ? stage === only : !(request && stage === "ingest")));
  if (stages.length === 0)
    throw new UsageError(`${feed.name} has no text, similar or exports, and so no ${only} stage.`);
  if (stages.includes("ingest") && !from) throw new UsageError("Say where the files are, with --from.");
  const { origin, source } = from ? sourceAt(from, feed.source, options) : { origin: undefined, source: feed.source };
  const engine = localEngine(feed, options);
  const encoder = stages.includes("enrich") ? encoderFor(feed, engine) : undefined;
  const local = { ...feed, source: { ...source, settleSeconds: settle } };
  const secrets = { decryption: localDecryption(), hashKey: localHashKey(feed) };
  const ocr = options.ocr && { maxDollarsPerRun: options.maxDollars };
  return { settings: jobSettings(local, { lake, origin, engine, encoder, ocr, ...secrets }), stages };
}
