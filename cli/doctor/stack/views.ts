/** Asks Athena for one row of each view, in the stack's workgroup. The row is never fetched. */
import { setTimeout as sleep } from "node:timers/promises";
import { AthenaClient, GetQueryExecutionCommand, StartQueryExecutionCommand } from "@aws-sdk/client-athena";
import { mapWithLimit } from "../../../functions/refresh/concurrency";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, connect, sentenceOf } from "./account";
import type { Needs } from "./needs";

const QUERIES_AT_ONCE = 4;
const POLL_SECONDS = 1;
const PATIENCE_SECONDS = 120;

const DENIED = /access ?denied|not authorized|permission/i;

export async function checkViews(account: Account, needs: Needs, feed: string, views: string[]): Promise<Finding[]> {
  const athena = connect(account, "athena", AthenaClient);
  const problems = (await mapWithLimit(views, QUERIES_AT_ONCE, (view) => problemsOf(athena, needs, view))).flat();
  const answered = views.length - problems.length;
  return answered > 0 ? [ok("Views", `${feed}: ${answered} of ${views.length} answered.`), ...problems] : problems;
}

/** At most one. */
async function problemsOf(athena: AthenaClient, { prefix, database }: Needs, view: string): Promise<Finding[]> {
  const { QueryExecutionId } = await athena.send(
    new StartQueryExecutionCommand({
      QueryString: `SELECT * FROM "${view}" LIMIT 1`,
      QueryExecutionContext: { Database: database },
      WorkGroup: prefix,
    }),
  );
  for (let waited = 0; waited < PATIENCE_SECONDS; waited += POLL_SECONDS) {
    const { QueryExecution } = await athena.send(new GetQueryExecutionCommand({ QueryExecutionId }));
    const { State, StateChangeReason = State } = QueryExecution?.Status ?? {};
    if (State === "SUCCEEDED") return [];
    if (State === "FAILED" || State === "CANCELLED") {
      const remedy = DENIED.test(StateChangeReason ?? "")
        ? "The query ran under your credentials: docs/doctor.md lists what they need."
        : "Mend the view's SQL, try it with headwater check, and run pulumi up";
      return [failure("Views", `${view}: ${sentenceOf(StateChangeReason)}`, remedy)];
    }
    await sleep(POLL_SECONDS * 1000);
  }
  const text = `${view} has not answered after ${PATIENCE_SECONDS} seconds.`;
  return [warning("Views", text, `The query goes on. Athena's console shows it as ${QueryExecutionId}.`)];
}
