import { setTimeout as sleep } from "node:timers/promises";
import { GlueClient, paginateGetTables, type Table } from "@aws-sdk/client-glue";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { QuickSightClient } from "@aws-sdk/client-quicksight";
import { PublishCommand, SNSClient } from "@aws-sdk/client-sns";
import { type Catalog, changedAt } from "./changes";
import { refreshDataSet } from "./data-set";
import { DAY, type Verdict } from "./decide";
import { type RefreshEvent, requestOf, type Settings, settingsFrom } from "./request";
import { type Pause, withRetries } from "./retry";
import { Spice } from "./spice";

export interface Context {
  invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

export type Outcome = Verdict & { dataSetId: string };

/** Left for a call in flight, the alert and the handover. */
const RESERVE = 60_000;
/** ListIngestions takes five calls a second. */
const STAGGER = 250;
/** A day of invocations of a quarter of an hour. */
const MOST_HANDOVERS = DAY / 900_000;

const CLIENT = { requestHandler: { connectionTimeout: 5000, requestTimeout: 15_000, throwOnRequestTimeout: true } };

/** Refreshes the stack's SPICE data sets whose data has changed, and alerts about those that fail. */
export async function handler(event: RefreshEvent, context: Context): Promise<{ outcomes: Outcome[] }> {
  const settings = settingsFrom(process.env);
  const request = requestOf(event, Date.now());
  const pause: Pause = async (milliseconds) =>
    context.getRemainingTimeInMillis() > milliseconds + RESERVE && (await sleep(milliseconds, true));
  const spice = new Spice(new QuickSightClient(CLIENT), settings.account);
  const prefix = event.feed ? `${settings.idPrefix}${event.feed}-` : settings.idPrefix;
  const ids = [...new Set(event.dataSetIds ?? (await withRetries(() => spice.idsStartingWith(prefix), pause)))];
  const catalog = await withRetries(() => readCatalog(settings.database), pause);
  const handovers = event.handovers ?? 0;

  const refresh = async (dataSetId: string, place: number): Promise<Verdict> => {
    if (!dataSetId.startsWith(prefix)) return { status: "failed", message: `Its id does not start with ${prefix}.` };
    const [feed = "", view] = dataSetId.slice(settings.idPrefix.length).split("-");
    if (!catalog.has(feed)) return { status: "waiting", message: `The feed ${feed} has not run yet.` };
    await pause(place * STAGGER);
    const changed = changedAt(`${feed}_${view}`, catalog, Date.now());
    const task = { ...request, dataSetId, changedAt: changed, dailyQuota: settings.dailyQuota };
    const verdict = await refreshDataSet(task, spice, pause);
    const isHopeless = verdict.status === "running" && handovers >= MOST_HANDOVERS;
    return isHopeless ? { status: "failed", message: "Its ingestion has not ended after about a day." } : verdict;
  };
  const outcomes = await Promise.all(ids.map(async (id, place) => ({ dataSetId: id, ...(await refresh(id, place)) })));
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

async function readCatalog(DatabaseName: string): Promise<Catalog> {
  const catalog = new Map<string, Table>();
  for await (const page of paginateGetTables({ client: new GlueClient(CLIENT) }, { DatabaseName })) {
    for (const table of page.TableList ?? []) catalog.set(table.Name ?? "", table);
  }
  return catalog;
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
