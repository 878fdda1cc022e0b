import { createHash } from "node:crypto";
import type { Ingestion } from "@aws-sdk/client-quicksight";
import type { Request } from "./request";

export const DAY = 24 * 3600 * 1000;

/** Starts the id of each ingestion that Headwater starts. */
const OWN_ID = "headwater-";

/** How many ingestions one request may cost a data set. */
const MOST_ATTEMPTS = 3;

const TRANSIENT_ERRORS = [
  "CONNECTION_FAILURE",
  "DATA_SOURCE_CONNECTION_FAILED",
  "INGESTION_SUPERSEDED",
  "INTERNAL_SERVICE_ERROR",
  "REFRESH_SUPPRESSED_BY_EDIT",
  "SOURCE_API_LIMIT_EXCEEDED_FAILURE",
  "SOURCE_RESOURCE_LIMIT_EXCEEDED",
];
/** How Athena and S3 word a refusal to take more, for where SPICE passes it on as an error of the SQL. */
const BUSY_SOURCE = /TooManyRequestsException|ThrottlingException|Rate exceeded|SlowDown/;

export interface Verdict {
  /** `waiting`: the view needs a feed to run first. `running`: a further invocation follows it. */
  status: "refreshed" | "unchanged" | "waiting" | "running" | "failed";
  message: string;
  /** The ended ingestion that the verdict is about. */
  ingestion?: Ingestion;
}

export type Step =
  | { action: "stop"; verdict: Verdict }
  /** Start this ingestion: at once, or after a pause since the last one failed. */
  | { action: "start" | "retry"; ingestionId: string }
  /** Follow an ingestion that answers the request, or wait for the end of one that reads older data. */
  | { action: "follow" | "wait"; ingestionId: string };

export const createdAt = (ingestion: Ingestion): number => ingestion.CreatedTime?.getTime() ?? 0;

export const hasEnded = ({ IngestionStatus }: Ingestion): boolean =>
  IngestionStatus === "COMPLETED" || IngestionStatus === "FAILED" || IngestionStatus === "CANCELLED";

/** Whether an ingestion failed for a reason that is likely to pass by itself. */
export function isTransientFailure({ IngestionStatus, ErrorInfo }: Ingestion): boolean {
  if (IngestionStatus !== "FAILED" && IngestionStatus !== "CANCELLED") return false;
  return TRANSIENT_ERRORS.includes(ErrorInfo?.Type ?? "") || BUSY_SOURCE.test(ErrorInfo?.Message ?? "");
}

export const QUOTA_SPENT: Verdict = {
  status: "failed",
  message: "Its ingestions are used up. The quota covers a rolling 24 hours, so a later refresh will succeed.",
};

export interface Situation extends Request {
  /** The data set's ingestions, the newest first. */
  history: Ingestion[];
  /** When the view, or anything that it reads, last changed. */
  changedAt: number;
  dailyQuota: number;
  now: number;
}

/** What to do next for one data set. All that it needs to remember is in the ingestions' history. */
export function decide({ history, changedAt, force, requestedAt, dailyQuota, now }: Situation): Step {
  const [latest] = history;
  const hasQuota = history.filter((ingestion) => createdAt(ingestion) > now - DAY).length < dailyQuota;

  const attempts = history.filter((ingestion) => createdAt(ingestion) >= requestedAt).length;
  if (latest && attempts > 0) {
    if (!isTransientFailure(latest)) return { action: "follow", ingestionId: latest.IngestionId ?? "" };
    if (attempts < MOST_ATTEMPTS && hasQuota) return { action: "retry", ingestionId: successorOf(latest) };
    return { action: "stop", verdict: verdictOf(latest) };
  }

  const isCurrent = (ingestion: Ingestion): boolean => createdAt(ingestion) > changedAt;
  const active = history.find((ingestion) => !hasEnded(ingestion));
  if (active) return { action: isCurrent(active) ? "follow" : "wait", ingestionId: active.IngestionId ?? "" };

  const loaded = history.find((ingestion) => ingestion.IngestionStatus === "COMPLETED" && isCurrent(ingestion));
  if (loaded && !force) return { action: "stop", verdict: unchangedVerdict(loaded) };
  return hasQuota ? { action: "start", ingestionId: successorOf(latest) } : { action: "stop", verdict: QUOTA_SPENT };
}

/**
 * For a data set that is up to date. Rows that our own ingestion dropped were reported when it ended. Rows that were
 * dropped after an edit, or by a refresh from the console, have not been reported yet.
 */
function unchangedVerdict(loaded: Ingestion): Verdict {
  const verdict = verdictOf(loaded);
  const isUnreported = verdict.status === "failed" && !loaded.IngestionId?.startsWith(OWN_ID);
  return isUnreported ? verdict : { status: "unchanged", message: "Its data has not changed." };
}

/** Two invocations that see the same history choose the same id, so the second cannot supersede the first. */
function successorOf(latest: Ingestion | undefined): string {
  const hash = createHash("sha256").update(latest?.IngestionId ?? "");
  return `${OWN_ID}${hash.digest("hex").slice(0, 32)}`;
}

/** How an ingestion that has ended went. */
export function verdictOf(ingestion: Ingestion): Verdict {
  const { IngestionId, IngestionStatus, ErrorInfo, RowInfo } = ingestion;
  const cause = [ErrorInfo?.Type, ErrorInfo?.Message].filter(Boolean).join(": ");
  const failed = (what: string): Verdict => ({
    status: "failed",
    message: `The ingestion ${IngestionId} ${what}.${cause && ` ${cause}`}`,
    ingestion,
  });
  if (IngestionStatus === "CANCELLED") return failed("was cancelled");
  if (IngestionStatus === "FAILED") return failed("failed");
  const { RowsIngested = 0, RowsDropped = 0 } = RowInfo ?? {};
  if (RowsDropped > 0) return failed(`dropped ${RowsDropped} rows and kept ${RowsIngested}`);
  return { status: "refreshed", message: `${RowsIngested} rows.`, ingestion };
}
