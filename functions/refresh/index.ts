import { setTimeout as sleep } from "node:timers/promises";
import { GlueClient } from "@aws-sdk/client-glue";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { QuickSightClient } from "@aws-sdk/client-quicksight";
import { PublishCommand, SNSClient } from "@aws-sdk/client-sns";
import { readCatalog } from "./catalog";
import { ingestionsPerFeed } from "./concurrency";
import { type Outcome, refreshDataSets, type Task } from "./data-set";
import { DAY, type Verdict } from "./decide";
import { type RefreshEvent, requestOf, type Settings, settingsFrom } from "./request";
import { type Pause, withRetries } from "./retry";
import { Spice } from "./spice";

export interface Context {
  invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

/** Left for a call in flight, the alert and the handover. */
const RESERVE_MILLISECONDS = 60_000;
/** A day of invocations of a quarter of an hour. */
const MOST_HANDOVERS = DAY / 900_000;

const CLIENT = { requestHandler: { connectionTimeout: 5000, requestTimeout: 15_000, throwOnRequestTimeout: true } };

/** Refreshes the stack's SPICE data sets whose data has changed, and alerts about those that fail. */
export async function handler(event: RefreshEvent, context: Context): Promise<{ outcomes: Outcome[] }> {
  const settings = settingsFrom(process.env);
  const request = requestOf(event, Date.now());
  const pause: Pause = async (milliseconds) =>
    context.getRemainingTimeInMillis() > milliseconds + RESERVE_MILLISECONDS && (await sleep(milliseconds, true));
  const spice = new Spice(new QuickSightClient(CLIENT), settings.account);
  const prefix = event.feed ? `${settings.idPrefix}${event.feed}-` : settings.idPrefix;
  const ids = [...new Set(event.dataSetIds ?? (await withRetries(() => spice.idsStartingWith(prefix), pause)))];
  const catalog = await withRetries(() => readCatalog(new GlueClient(CLIENT), settings.database), pause);
  const handovers = event.handovers ?? 0;

  const settled: Outcome[] = [];
  const tasksByFeed = new Map<string, Task[]>();
  for (const dataSetId of ids) {
    const [feed = "", name] = dataSetId.slice(settings.idPrefix.length).split("-");
    const view = `${feed}_${name}`;
    const awaited = catalog.awaitedRun(feed, view);
    if (!dataSetId.startsWith(prefix)) {
      settled.push({ dataSetId, status: "failed", message: `Its id does not start with ${prefix}.` });
    } else if (awaited) {
      settled.push({ dataSetId, status: "waiting", message: awaited.reason });
    } else {
      const changedAt = catalog.changedAt(view, Date.now());
      const task = { ...request, dataSetId, changedAt, dailyQuota: settings.dailyQuota };
      tasksByFeed.set(feed, [...(tasksByFeed.get(feed) ?? []), task]);
    }
  }
  const limit = ingestionsPerFeed(catalog.feedCount);
  const refreshes = [...tasksByFeed.values()].map((tasks) => refreshDataSets(tasks, limit, spice, pause));
  const outcomes = [...settled, ...(await Promise.all(refreshes)).flat()].map((each) => reported(each, handovers));
  for (const outcome of outcomes) console.log(JSON.stringify({ event: "refresh", ...outcome }));

  const having = (status: Verdict["status"]): Outcome[] => outcomes.filter((outcome) => outcome.status === status);
  await alert(having("failed"), settings);
  await handOver(context, {
    dataSetIds: having("running").map(({ dataSetId }) => dataSetId),
    force: request.force,
    requestedAt: new Date(request.requestedAt).toISOString(),
    handovers: handovers + 1,
  });
  return { outcomes };
}

/** An outcome as it is logged and returned. After a day of handovers, what is still running has failed. */
function reported({ dataSetId, status, message }: Outcome, handovers: number): Outcome {
  if (status !== "running" || handovers < MOST_HANDOVERS) return { dataSetId, status, message };
  return { dataSetId, status: "failed", message: "Its ingestion has not ended after about a day." };
}

async function alert(failures: Outcome[], { alertTopic, idPrefix }: Settings): Promise<void> {
  if (failures.length === 0) return;
  const lines = failures.map(({ dataSetId, message }) => `${dataSetId}: ${message.slice(0, 1000)}`);
  const command = new PublishCommand({
    TopicArn: alertTopic,
    Subject: `Headwater ${idPrefix.replace(/-+$/, "")}: the refresh failed`,
    Message: [...lines, "Once the cause is mended, run headwater refresh."].join("\n\n"),
  });
  await new SNSClient(CLIENT).send(command);
}

/** Has a fresh invocation follow the ingestions that will outlast this one. */
async function handOver({ invokedFunctionArn }: Context, event: RefreshEvent): Promise<void> {
  if (!event.dataSetIds?.length) return;
  const input = { FunctionName: invokedFunctionArn, InvocationType: "Event" as const, Payload: JSON.stringify(event) };
  await new LambdaClient(CLIENT).send(new InvokeCommand(input));
}
