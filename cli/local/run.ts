import { join, resolve } from "node:path";
import { UsageError } from "../../spec/errors";
import type { LoadedFeed } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { type JobSettings, jobSettings } from "../../spec/jobs/settings";
import { type Stage, stagesOf } from "../../spec/lake/layout";
import type { EraseRequest } from "../erase/lake";
import { rememberFeed } from "../local-lake";
import { linesFrom } from "../python";
import { localPython, withSpark } from "../toolchain";
import { findJava } from "../toolchain/java";
import { localDecryption } from "./decryption";
import { type EngineOptions, localEngine } from "./engine";
import { type Login, sourceAt } from "./origin";
import { exitStatus, type JobEvent, Outcome, progressOf } from "./outcome";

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

  const first = await perform(steps, outcomes, options);
  const remaining = steps.flatMap(({ settings, stages }) => {
    const due = first.find(({ feed, event }) => feed === settings.feed.name && event === "needs_spark");
    return due ? [{ settings, stages: stages.slice(stages.indexOf(due.stage as Stage)) }] : [];
  });
  if (remaining.length > 0) await perform(remaining, outcomes, options, sparkLogIn(options.lake));

  for (const [at, outcome] of outcomes.entries()) {
    // A refused change must not leave views over columns that the table lacks.
    const isRefused = outcome.failures.some(({ stage }) => stage === "curate");
    if (!isRefused && !options.request?.erase?.isPreview) rememberFeed(options.lake, (runs[at] as Run).feed.feed);
    if (!options.quiet) process.stdout.write(`${options.json ? JSON.stringify(outcome) : outcome.summary()}\n`);
  }
  return exitStatus(outcomes);
}

function stepOf(feed: Feed, from: string | undefined, options: RunOptions): Step {
  const { lake, only, request, settle = Math.min(feed.source.settleSeconds, LOCAL_SETTLE_SECONDS) } = options;
  const stages = stagesOf(feed).filter((stage) => (only ? stage === only : !(request && stage === "ingest")));
  if (stages.length === 0)
    throw new UsageError(`${feed.name} has no text, similar or exports, and so no ${only} stage.`);
  if (stages.includes("ingest") && !from) throw new UsageError("Say where the files are, with --from.");
  const { origin, source } = from ? sourceAt(from, feed.source, options) : { origin: undefined, source: feed.source };
  const engine = localEngine(feed, options);
  const local = { ...feed, source: { ...source, settleSeconds: settle } };
  return { settings: jobSettings(local, { lake, origin, engine, decryption: localDecryption() }), stages };
}

function sparkLogIn(lake: string): string {
  findJava();
  const log = join(lake, "logs", `spark-${new Date().toISOString().replace(/[-:.]/g, "")}.log`);
  process.stderr.write(`starting Spark, which logs to ${log}\n`);
  return log;
}

/** Without a log for Spark, this goes as far as it can without it. */
async function perform(steps: Step[], outcomes: Outcome[], options: RunOptions, sparkLog = ""): Promise<JobEvent[]> {
  const python = sparkLog ? withSpark(localPython()) : localPython();
  const job = { steps, request: options.request, sparkLog: sparkLog || undefined };
  const events: JobEvent[] = [];
  for await (const lines of linesFrom("local.stages", job, python)) {
    // The JVM shares this stream, and may put in a word of its own.
    for (const event of lines.filter((line) => line.startsWith('{"time"')).map((line): JobEvent => JSON.parse(line))) {
      events.push(event);
      outcomes.find(({ feed }) => feed === event.feed)?.record(event);
      process.stderr.write(progressOf(event, sparkLog));
    }
  }
  return events;
}
