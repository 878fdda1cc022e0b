/** Refreshes data sets, for the function and for `headwater refresh`. */
import type { Ingestion } from "@aws-sdk/client-quicksight";
import { mapWithLimit } from "./concurrency";
import { DAY, decide, hasEnded, isTransientFailure, QUOTA_SPENT, type Verdict, verdictOf } from "./decide";
import type { Request } from "./request";
import { backoff, isThrottling, type Pause, withRetries } from "./retry";
import type { Spice } from "./spice";

export interface Task extends Request {
  dataSetId: string;
  changedAt: number;
  dailyQuota: number;
}

export type Outcome = Verdict & { dataSetId: string };

const RUNNING: Verdict = { status: "running", message: "Its ingestion has not ended yet." };
const QUEUED: Verdict = { status: "running", message: "It is waiting for other ingestions to end." };

/** ListIngestions takes five calls a second. */
const STAGGER_MILLISECONDS = 250;
const RETRY_MILLISECONDS = 30_000;

/** Brings data sets up to date, `limit` at a time. Those that time runs out for are left as `running`. */
export function refreshDataSets(tasks: Task[], limit: number, spice: Spice, pause: Pause): Promise<Outcome[]> {
  let isOutOfTime = false;
  return mapWithLimit(tasks, limit, async (task, worker) => {
    const hasTime = await pause(worker * STAGGER_MILLISECONDS);
    const verdict = hasTime && !isOutOfTime ? await refreshDataSet(task, spice, pause) : QUEUED;
    // An ingestion that we stop following still runs, so no other may take its place.
    if (verdict.status === "running") isOutOfTime = true;
    return { dataSetId: task.dataSetId, ...verdict };
  });
}

/** It never throws, so that one data set cannot stop the others. */
async function refreshDataSet(task: Task, spice: Spice, pause: Pause): Promise<Verdict> {
  try {
    return await withRetries(() => advance(task, spice, pause), pause);
  } catch (error) {
    if (isThrottling(error)) return RUNNING;
    const { name, message } = error as Error;
    const cause = `${name}: ${message}`;
    return { status: "failed", message: name === "LimitExceededException" ? `${QUOTA_SPENT.message} ${cause}` : cause };
  }
}

/** Safe to interrupt anywhere and call again. */
async function advance(task: Task, spice: Spice, pause: Pause): Promise<Verdict> {
  const { dataSetId } = task;
  for (;;) {
    const now = Date.now();
    const step = decide({ ...task, now, history: await spice.history(dataSetId, now - DAY) });
    if (step.action === "stop") return step.verdict;
    if (step.action === "retry" && !(await pause(RETRY_MILLISECONDS))) return RUNNING;
    if (step.action === "start" || step.action === "retry") await spice.start(dataSetId, step.ingestionId);
    const ended = await endOf(() => spice.describe(dataSetId, step.ingestionId), pause);
    if (!ended) return RUNNING;
    if (step.action !== "wait" && !isTransientFailure(ended)) return verdictOf(ended);
    if (!(await pause(backoff(0)))) return RUNNING;
  }
}

async function endOf(describe: () => Promise<Ingestion | undefined>, pause: Pause): Promise<Ingestion | undefined> {
  for (let attempt = 0; ; attempt++) {
    const ingestion = await describe();
    if (ingestion && hasEnded(ingestion)) return ingestion;
    if (!(await pause(backoff(attempt)))) return undefined;
  }
}
