import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { ofType } from "../infra/support";
import { announce } from "./events";
import { crawl } from "./fakes/crawler";
import { type JobRun, runJob, writeLogs } from "./jobs";

export interface NodeRun {
  state: "SUCCEEDED" | "FAILED" | "STOPPED";
  /** A job's structured log. */
  // biome-ignore lint/suspicious/noExplicitAny: whatever the job logged
  log: any[];
  /** All that it wrote. */
  output: string;
  /** What its end set off: the topics that were told, and what functions returned. */
  effects: unknown[];
}

type Setting = Omit<JobRun, "job" | "workflow" | "runId" | "signal">;

/** Runs a workflow's nodes in the order that its declared triggers give. `through` stops it after one node. */
export async function runWorkflow(
  setting: Setting,
  Name: string,
  { RunProperties = {}, through = "" } = {},
): Promise<Record<string, NodeRun>> {
  const { account, folder } = setting;
  const { RunId } = await account.admin.json("glue", "StartWorkflowRun", { Name, RunProperties });
  const workflow = { "--WORKFLOW_NAME": Name, "--WORKFLOW_RUN_ID": RunId };
  const stop = new AbortController();
  account.glue.workflowRuns.set(RunId, stop);
  const triggers = ofType(account.stack, "Trigger").flatMap(({ inputs }) =>
    inputs.workflowName === Name ? inputs : [],
  );
  const ended = new Map<string, NodeRun>();
  const fires = ({ predicate, enabled, actions: [{ jobName, crawlerName }] }) =>
    !ended.has(jobName ?? crawlerName) &&
    (!predicate ||
      (enabled &&
        predicate.conditions[predicate.logical === "ANY" ? "some" : "every"](
          ({ jobName, state }) => ended.get(jobName)?.state === state,
        )));

  while (triggers.some(fires) && !ended.has(`${Name}-${through}`)) {
    const [{ jobName, crawlerName }] = triggers.find(fires).actions;
    const node = await (jobName
      ? job({ ...setting, workflow, signal: stop.signal }, jobName)
      : crawler(setting, crawlerName));
    const event = jobName
      ? { "detail-type": "Glue Job State Change", detail: { jobName, state: node.state } }
      : { "detail-type": "Glue Crawler State Change", detail: { crawlerName, state: CRAWL_STATES[node.state] } };
    ended.set(jobName ?? crawlerName, { ...node, effects: await announce(account, folder, event) });
  }
  return Object.fromEntries([...ended].map(([name, node]) => [name.replace(`${Name}-`, ""), node]));
}

const CRAWL_STATES = { SUCCEEDED: "Succeeded", FAILED: "Failed" };

const named = ({ account }: Setting, type: string, name: string) =>
  ofType(account.stack, type).find(({ inputs }) => inputs.name === name).inputs;

async function job(jobRun: Omit<JobRun, "job" | "runId">, name: string): Promise<Omit<NodeRun, "effects">> {
  const runId = `jr_${randomUUID()}`;
  const { status, stdout, stderr } = await runJob({ ...jobRun, runId, job: named(jobRun, "Job", name) });
  const log = (stdout.match(/^\{"time".*/gm) ?? []).map((line) => JSON.parse(line));
  const ended = status === 0 ? "SUCCEEDED" : "FAILED";
  const state = jobRun.signal.aborted ? "STOPPED" : ended;
  const { jobRuns } = jobRun.account.glue;
  jobRuns[name] = [{ Id: runId, JobRunState: state }, ...(jobRuns[name] ?? [])];
  return { state, log, output: stderr + stdout };
}

async function crawler(setting: Setting, name: string): Promise<Omit<NodeRun, "effects">> {
  const declared = named(setting, "Crawler", name);
  const role = basename(declared.role);
  await writeLogs(setting.account, role, "/aws-glue/crawlers");
  const StartTime = Date.now() / 1000;
  const error = await crawl(setting.account.as(role), declared).catch(String);
  const state = error ? "FAILED" : "SUCCEEDED";
  setting.account.glue.lastCrawls[name] = { Status: state, StartTime };
  return { state, log: [], output: error || "" };
}
