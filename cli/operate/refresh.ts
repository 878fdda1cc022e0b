import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { GetDatabaseCommand, GlueClient } from "@aws-sdk/client-glue";
import {
  CreateIngestionCommand,
  DescribeIngestionCommand,
  type Ingestion,
  ListIngestionsCommand,
  paginateListDataSets,
  QuickSightClient,
} from "@aws-sdk/client-quicksight";
import { dataSetId } from "../../infra/serving/names";
import { VisibleError } from "../../spec/errors";
import { databaseName } from "../../spec/stack/names";
import { atAws, type Target } from "./target";

const POLL_MILLISECONDS = 5000;

export interface Refreshed {
  view: string;
  outcome: "refreshed" | "failed";
  rows?: number;
  message?: string;
}

interface DataSet {
  AwsAccountId?: string;
  DataSetId: string;
}

const isActive = ({ IngestionStatus }: Partial<Ingestion>): boolean =>
  ["INITIALIZED", "QUEUED", "RUNNING"].includes(IngestionStatus ?? "");

/** Reloads each of a feed's SPICE data sets, changed or not, and waits for all. */
export function refreshFeed(target: Target): Promise<Refreshed[]> {
  // Few attempts, for the SDK takes a spent quota for throttling.
  const client = new QuickSightClient({ ...target.aws, maxAttempts: 4 });
  const idStart = dataSetId(target.prefix, target.feed, "");
  return atAws(target, async () => {
    const dataSets = await dataSetsOf(client, target, idStart);
    process.stderr.write(`Refreshing ${dataSets.length} data sets...\n`);
    const outcomes: Promise<Refreshed>[] = [];
    // Started one at a time, for QuickSight allows five calls a second.
    for (const dataSet of dataSets) {
      const view = dataSet.DataSetId.slice(idStart.length);
      const started = start(client, dataSet);
      const ended = started.then((id) => follow(client, dataSet, id));
      outcomes.push(ended.catch(refusal).then((outcome) => ({ view, ...outcome })));
      await Promise.allSettled([started]);
    }
    return Promise.all(outcomes);
  });
}

async function dataSetsOf(client: QuickSightClient, target: Target, idStart: string): Promise<DataSet[]> {
  // QuickSight must be told the account, which is also the id of its Glue catalog.
  const { Database } = await new GlueClient(target.aws).send(
    new GetDatabaseCommand({ Name: databaseName(target.prefix) }),
  );
  const AwsAccountId = Database?.CatalogId;
  const ids: string[] = [];
  for await (const { DataSetSummaries = [] } of paginateListDataSets({ client }, { AwsAccountId })) {
    ids.push(...DataSetSummaries.map(({ DataSetId = "" }) => DataSetId).filter((id) => id.startsWith(idStart)));
  }
  if (ids.length > 0) return ids.sort().map((DataSetId) => ({ AwsAccountId, DataSetId }));
  throw new VisibleError(
    `${target.feed} has no data set in stack ${target.stack}. Check the feed's name, set quicksight.principals, and run pulumi up.`,
  );
}

/** A new ingestion would cancel one under way, so that one is followed instead. */
async function start(client: QuickSightClient, { AwsAccountId, DataSetId }: DataSet): Promise<string | undefined> {
  const { Ingestions = [] } = await client.send(new ListIngestionsCommand({ AwsAccountId, DataSetId }));
  const active = Ingestions.find(isActive);
  if (active) return active.IngestionId;
  const IngestionId = `manual-${randomUUID()}`;
  await client.send(
    new CreateIngestionCommand({ AwsAccountId, DataSetId, IngestionId, IngestionType: "FULL_REFRESH" }),
  );
  return IngestionId;
}

async function follow(
  client: QuickSightClient,
  { AwsAccountId, DataSetId }: DataSet,
  IngestionId?: string,
): Promise<Omit<Refreshed, "view">> {
  for (;;) {
    const { Ingestion } = await client.send(new DescribeIngestionCommand({ AwsAccountId, DataSetId, IngestionId }));
    const { IngestionStatus, ErrorInfo, RowInfo } = Ingestion ?? {};
    if (isActive({ IngestionStatus })) {
      await sleep(POLL_MILLISECONDS);
    } else if (IngestionStatus !== "COMPLETED") {
      return {
        outcome: "failed",
        message: [ErrorInfo?.Type ?? IngestionStatus, ErrorInfo?.Message].filter(Boolean).join(": "),
      };
    } else {
      const dropped = RowInfo?.RowsDropped && {
        outcome: "failed" as const,
        message: `SPICE dropped ${RowInfo.RowsDropped} rows`,
      };
      return { outcome: "refreshed", rows: RowInfo?.RowsIngested, ...(dropped || {}) };
    }
  }
}

function refusal({ name, message }: Error): Omit<Refreshed, "view"> {
  const quota = name === "LimitExceededException" ? " The quota covers a rolling 24 hours: try again later." : "";
  return { outcome: "failed", message: `${name}: ${message}${quota}` };
}
