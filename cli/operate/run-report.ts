import type { Node, WorkflowRun } from "@aws-sdk/client-glue";
import { IDLE_PROPERTY } from "../../spec/jobs/workflow";
import { printable, renderTable } from "../terminal";

export interface NodeReport {
  name: string;
  /** Glue's own state, or NOT_RUN. */
  state: string;
  seconds?: number;
  error?: string;
}

export interface RunReport {
  workflow: string;
  runId: string;
  /** `idle`: ingest found that no step had anything to do, and stopped the run. */
  outcome: "running" | "idle" | "succeeded" | "failed";
  startedAt?: string;
  /** "all", or the date that it reloads from. */
  replay?: string;
  error?: string;
  nodes: NodeReport[];
}

const ORDER = ["ingest", "raw-crawler", "curate", "enrich", "export-crawler"];

/** Glue calls a run COMPLETED whatever became of its nodes, so the outcome is taken from them. */
export function reportOf(run: WorkflowRun): RunReport {
  const workflow = run.Name ?? "";
  const nodes = (run.Graph?.Nodes ?? [])
    .filter(({ Type }) => Type !== "TRIGGER")
    .map((node) => nodeReport(node, workflow))
    .sort((a, b) => ORDER.indexOf(a.name) - ORDER.indexOf(b.name));
  return {
    workflow,
    runId: run.WorkflowRunId ?? "",
    outcome: outcomeOf(run, nodes),
    startedAt: run.StartedOn?.toISOString(),
    replay: run.WorkflowRunProperties?.["headwater.replay"],
    error: run.ErrorMessage,
    nodes,
  };
}

function outcomeOf(
  { Status, Statistics, WorkflowRunProperties }: WorkflowRun,
  nodes: NodeReport[],
): RunReport["outcome"] {
  if (Status === "RUNNING" || Status === "STOPPING") return "running";
  const { FailedActions, TimeoutActions, StoppedActions, ErroredActions } = Statistics ?? {};
  if (FailedActions || TimeoutActions || ErroredActions) return "failed";
  if (Status === "COMPLETED" && !StoppedActions && nodes.every(({ state }) => state === "SUCCEEDED"))
    return "succeeded";
  // The mark alone is not enough: the run goes on if Glue refuses to stop it.
  const endedAtIngest = nodes.every(({ name, state }) =>
    name === "ingest" ? ["STOPPED", "STOPPING", "SUCCEEDED"].includes(state) : state === "NOT_RUN",
  );
  return WorkflowRunProperties?.[IDLE_PROPERTY] && endedAtIngest ? "idle" : "failed";
}

function nodeReport({ Name = "", JobDetails, CrawlerDetails }: Node, workflow: string): NodeReport {
  const attempts = [
    ...(JobDetails?.JobRuns ?? []).map((run) => ({ ...run, State: run.JobRunState })),
    ...(CrawlerDetails?.Crawls ?? []),
  ];
  const [last] = attempts.sort((a, b) => Number(b.StartedOn ?? 0) - Number(a.StartedOn ?? 0));
  const { State = "NOT_RUN", StartedOn, CompletedOn, ErrorMessage } = last ?? {};
  const seconds = StartedOn && CompletedOn && Math.round((Number(CompletedOn) - Number(StartedOn)) / 1000);
  return { name: Name.replace(`${workflow}-`, ""), state: State, seconds, error: ErrorMessage || undefined };
}

export function renderReport({ workflow, runId, outcome, startedAt, replay, error, nodes }: RunReport): string {
  const errors = [{ name: workflow, error }, ...nodes].flatMap((each) =>
    each.error ? ["", `${each.name}: ${printable(each.error)}`] : [],
  );
  return [
    `${workflow}: ${outcome}${outcome === "idle" ? " (nothing was new, so ingest stopped the run)" : ""}`,
    `Run ${runId}${replay ? ` (replay: ${printable(replay)})` : ""}, started ${startedAt}`,
    "",
    renderTable(nodes.map(({ name, state, seconds }) => ({ node: name, state, seconds }))),
    ...errors,
  ].join("\n");
}
