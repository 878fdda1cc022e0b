/** Whether each SPICE data set holds what its view gives now, judged as the refresh function judges it. */
import { type Ingestion, QuickSightClient } from "@aws-sdk/client-quicksight";
import type { Catalog } from "../../../functions/refresh/catalog";
import { createdAt, DAY, hasEnded, verdictOf } from "../../../functions/refresh/decide";
import { Spice } from "../../../functions/refresh/spice";
import { dataSetId } from "../../../infra/serving/names";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, connect, sentenceOf, unlessAbsent } from "./account";

const SUBJECT = "Data sets";

interface Target {
  prefix: string;
  feed: string;
  /** By their names in the catalog. */
  views: string[];
  refreshCommand: string;
}

const ADMIT_THE_ROLE = "Admit the stack's QuickSight role in Lake Formation, and in any policy of the key or bucket";
const FIRST_STEPS: Record<string, string> = {
  ACCOUNT_CAPACITY_LIMIT_EXCEEDED: "Buy SPICE capacity in the stack's region",
  DATA_SET_SIZE_LIMIT_EXCEEDED: "Make the view smaller",
  FAILURE_TO_ASSUME_ROLE: ADMIT_THE_ROLE,
  PERMISSION_DENIED: ADMIT_THE_ROLE,
};

export async function checkDataSets(account: Account, catalog: Catalog, target: Target): Promise<Finding[]> {
  const { prefix, feed, views } = target;
  const spice = new Spice(connect(account, "quicksight", QuickSightClient), account.id);
  // A view that reads the clock changes at midnight, and has until the day's refresh to catch up.
  const yesterday = Date.now() - DAY;
  const problems: Finding[] = [];
  // One at a time, since QuickSight allows five calls a second.
  for (const view of views) {
    const id = dataSetId(prefix, feed, view.slice(feed.length + 1));
    const history = await unlessAbsent(spice.history(id, yesterday));
    const problem = history
      ? problemOf(id, history, catalog.changedAt(view, yesterday), target)
      : warning(SUBJECT, `${id} is not deployed yet.`, "Run pulumi up");
    if (problem) problems.push(problem);
  }
  const fresh = views.length - problems.length;
  return fresh > 0 ? [ok(SUBJECT, `${feed}: ${fresh} of ${views.length} fresh.`), ...problems] : problems;
}

/** @param history The newest first. */
function problemOf(id: string, history: Ingestion[], changedAt: number, target: Target): Finding | undefined {
  const since = history.filter((ingestion) => createdAt(ingestion) > changedAt);
  const loaded = since.find(({ IngestionStatus }) => IngestionStatus === "COMPLETED");
  if (loaded) {
    const { status, message } = verdictOf(loaded);
    const remedy = "The data set's page in QuickSight lists the rows. Filter or convert them in the view.";
    return status === "failed" ? failure(SUBJECT, `${id}: ${sentenceOf(message)}`, remedy) : undefined;
  }
  if (!history.every(hasEnded))
    return warning(SUBJECT, `${id} is being refreshed.`, "Check again once that has ended.");
  const stale = `${id} lacks the changes of ${new Date(changedAt).toISOString().slice(0, 16)} UTC.`;
  const [failed] = since;
  if (!failed) return failure(SUBJECT, stale, `Unless a run is under way, run ${target.refreshCommand}`);
  const firstStep = FIRST_STEPS[failed.ErrorInfo?.Type ?? ""] ?? "Mend the cause";
  const text = `${stale} ${sentenceOf(verdictOf(failed).message)}`;
  return failure(SUBJECT, text, `${firstStep}, then run ${target.refreshCommand}`);
}
