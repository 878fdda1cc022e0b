import { crawledExports } from "../feed/exports";
import type { Feed } from "../feed/schema";
import { type Stage, stagesOf } from "../lake/layout";

export type CrawlerName = "raw-crawler" | "export-crawler";
export type JobState = "SUCCEEDED" | "FAILED" | "TIMEOUT";

/** One node of a feed's workflow. The first has no `after`: the schedule or an operator starts it. */
export type Step = ({ kind: "job"; name: Stage } | { kind: "crawler"; name: CrawlerName }) & {
  after?: { job: Stage; states: JobState[] };
};

const STEPS: Step[] = [
  { kind: "job", name: "ingest" },
  { kind: "crawler", name: "raw-crawler", after: { job: "ingest", states: ["SUCCEEDED"] } },
  // One unreadable file fails ingest after the others have landed, and a replay needs no server at all.
  { kind: "job", name: "curate", after: { job: "ingest", states: ["SUCCEEDED", "FAILED", "TIMEOUT"] } },
  { kind: "job", name: "enrich", after: { job: "curate", states: ["SUCCEEDED"] } },
  { kind: "crawler", name: "export-crawler", after: { job: "enrich", states: ["SUCCEEDED"] } },
];

/** The steps that a feed needs, each after the one that it waits for. */
export function stepsOf(feed: Feed, { crawl, crawlLanded = true }: { crawl: boolean; crawlLanded?: boolean }): Step[] {
  return STEPS.filter((step) =>
    step.kind === "job"
      ? stagesOf(feed).includes(step.name)
      : crawl && (step.name === "raw-crawler" ? crawlLanded : crawledExports(feed.exports).length > 0),
  );
}

/** Ingest sets this property as it stops a run that has nothing to do. Any other `headwater.` property is work. */
export const IDLE_PROPERTY = "headwater.idle";

/** The properties that make a workflow run a replay. jobs/headwater/glue/workflow.py reads them. */
export function replayProperties({ since, rebuild }: { since?: string; rebuild?: boolean }): Record<string, string> {
  return { "headwater.replay": since ?? "all", ...(rebuild && { "headwater.rebuild": "true" }) };
}

/** One delivery of a file: the latest of that path, or the one in `batch`. With `undo`, it is loaded again. */
export interface Retraction {
  path: string;
  batch?: string;
  undo?: boolean;
}

/** The properties that make a workflow run take back a delivery. */
export function retractProperties({ path, batch, undo }: Retraction): Record<string, string> {
  return {
    "headwater.retract": path,
    ...(batch && { "headwater.retract.batch": batch }),
    ...(undo && { "headwater.retract.undo": "true" }),
  };
}
