import { setTimeout as sleep } from "node:timers/promises";
import { GetDatabaseCommand, GlueClient } from "@aws-sdk/client-glue";
import { QuickSightClient } from "@aws-sdk/client-quicksight";
import { ingestionsPerFeed } from "../../functions/refresh/concurrency";
import { refreshDataSets } from "../../functions/refresh/data-set";
import type { Verdict } from "../../functions/refresh/decide";
import { requestOf } from "../../functions/refresh/request";
import { Spice } from "../../functions/refresh/spice";
import { dataSetId, idPrefix } from "../../infra/serving/names";
import { VisibleError } from "../../spec/errors";
import { databaseName } from "../../spec/stack/names";
import { atAws, type Target } from "./target";

export interface Refreshed {
  view: string;
  outcome: "refreshed" | "failed";
  rows?: number;
  message?: string;
}

/** Reloads each of a feed's SPICE data sets, changed or not, and waits for all. */
export function refreshFeed(target: Target): Promise<Refreshed[]> {
  return atAws(target, async () => {
    // Few attempts, since the SDK takes a spent quota for throttling.
    const spice = new Spice(new QuickSightClient({ ...target.aws, maxAttempts: 4 }), await accountOf(target));
    const ofStack = await spice.idsStartingWith(idPrefix(target.prefix));
    const idStart = dataSetId(target.prefix, target.feed, "");
    const ids = ofStack.filter((id) => id.startsWith(idStart)).sort();
    if (ids.length === 0) {
      throw new VisibleError(
        `${target.feed} has no data set in stack ${target.stack}. Check the feed's name, set quicksight.principals, and run pulumi up.`,
      );
    }
    process.stderr.write(`Refreshing ${ids.length} data sets...\n`);
    // Any ingestion that is under way will do, and QuickSight itself says when the day's quota is spent.
    const task = { ...requestOf({ force: true }, Date.now()), changedAt: 0, dailyQuota: Number.POSITIVE_INFINITY };
    const feeds = new Set(ofStack.map((id) => id.slice(0, id.lastIndexOf("-"))));
    const outcomes = await refreshDataSets(
      ids.map((id) => ({ ...task, dataSetId: id })),
      ingestionsPerFeed(feeds.size),
      spice,
      (milliseconds) => sleep(milliseconds).then(() => true),
    );
    return outcomes.map((outcome) => ({ view: outcome.dataSetId.slice(idStart.length), ...summaryOf(outcome) }));
  });
}

/** QuickSight must be told the account, which is also the id of its Glue catalog. */
async function accountOf({ aws, prefix }: Target): Promise<string> {
  const { Database } = await new GlueClient(aws).send(new GetDatabaseCommand({ Name: databaseName(prefix) }));
  return Database?.CatalogId ?? "";
}

function summaryOf({ status, message, ingestion }: Verdict): Omit<Refreshed, "view"> {
  if (!ingestion) return { outcome: "failed", message };
  const { IngestionStatus, ErrorInfo, RowInfo } = ingestion;
  const rows = RowInfo?.RowsIngested;
  if (status === "refreshed") return { outcome: "refreshed", rows };
  if (IngestionStatus === "COMPLETED") {
    return { outcome: "failed", rows, message: `SPICE dropped ${RowInfo?.RowsDropped} rows` };
  }
  const cause = [ErrorInfo?.Type ?? IngestionStatus, ErrorInfo?.Message];
  return { outcome: "failed", message: cause.filter(Boolean).join(": ") };
}
