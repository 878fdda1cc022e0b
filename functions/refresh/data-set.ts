import type { Ingestion } from "@aws-sdk/client-quicksight";
import { DAY, decide, hasEnded, quotaSpent, type Verdict, verdictOf } from "./decide";
import type { Request } from "./request";
import { backoff, isThrottling, type Pause, withRetries } from "./retry";
import type { Spice } from "./spice";

export interface Task extends Request {
  dataSetId: string;
  changedAt: number;
  dailyQuota: number;
}

const RUNNING: Verdict = { status: "running", message: "Its ingestion has not ended yet." };

/** Brings one data set up to date. It never throws, so that it cannot stop the others. */
export async function refreshDataSet(task: Task, spice: Spice, pause: Pause): Promise<Verdict> {
  try {
    return await withRetries(() => advance(task, spice, pause), pause);
  } catch (error) {
    if (isThrottling(error)) return RUNNING;
    const { name, message } = error as Error;
    const cause = `${name}: ${message}`;
    return { status: "failed", message: name === "LimitExceededException" ? `${quotaSpent.message} ${cause}` : cause };
  }
}

/** Safe to interrupt anywhere and call again. */
async function advance(task: Task, spice: Spice, pause: Pause): Promise<Verdict> {
  const { dataSetId } = task;
  for (;;) {
    const now = Date.now();
    const step = decide({ ...task, now, history: await spice.history(dataSetId, now - DAY) });
    if (step.action === "stop") return step.verdict;
    if (step.action === "start") await spice.start(dataSetId, step.ingestionId);
    const ended = await endOf(() => spice.describe(dataSetId, step.ingestionId), pause);
    if (!ended) return RUNNING;
    if (step.action !== "outwait") return verdictOf(ended);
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
