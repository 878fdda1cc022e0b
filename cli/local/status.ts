import { resolve } from "node:path";
import { VisibleError } from "../../spec/errors";
import { jobSettings } from "../../spec/jobs/settings";
import { answerOf } from "../python";
import { queryEach, recordsOf } from "../query/engine";
import { printable, renderTable } from "../terminal";
import { storedFeed } from "./stored-feed";

const SHOWN = 10;

function queries(feed: string): string[] {
  const newestFirst = "ORDER BY hw_batch DESC, hw_delivery DESC";
  return [
    `SELECT date_format(delivered_at, '%Y-%m-%d %H:%i') AS delivered_utc, hw_file AS file, status, rows_read AS read,
       rows_loaded AS loaded, rows_superseded AS superseded, rows_rejected AS rejected,
       rows_unchanged AS unchanged, rows_deleted AS deleted, state, hw_batch AS batch
     FROM "${feed}_loads" ${newestFirst} LIMIT ${SHOWN}`,
    `SELECT hw_file AS file, message, NOT is_latest AS redelivered FROM "${feed}_loads"
     WHERE coalesce(state, status) = 'held' ${newestFirst}`,
    `SELECT rule, count(*) AS "rows", min(reason) AS example FROM "${feed}_rejects"
     GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${SHOWN}`,
  ];
}

export async function localStatus(argument: string, { lake, json }: { lake: string; json?: boolean }): Promise<void> {
  const feed = storedFeed(argument, lake);
  const { name } = feed;
  const [loads = [], held = [], rejects = []] = (await queryEach(lake, queries(name))).map((result) => {
    if (result instanceof VisibleError) throw result;
    return recordsOf(result);
  });
  const settings = jobSettings(feed, { lake: resolve(lake), engine: { name: "local" } });
  const pending = await answerOf<string[]>("local.pending", { settings, loggedThrough: loads[0]?.batch ?? "" });
  const heldLines = held.map(({ file, message, redelivered }) =>
    printable(`${file}${redelivered ? " (an earlier version)" : ""}: ${message}`),
  );
  const sections = [
    [`Last loads of ${name}`, renderTable(loads)],
    ...(pending.length > 0 ? [["Landed, and not yet loaded", pending.map(printable).join("\n")]] : []),
    ["Held files", heldLines.join("\n")],
    ["Commonest reject reasons", renderTable(rejects)],
  ];
  const text = sections.map(([title, body]) => `${title}\n${body || "none"}`).join("\n\n");
  process.stdout.write(`${json ? JSON.stringify({ feed: name, loads, pending, held, rejects }) : text}\n`);
}
