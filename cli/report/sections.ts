import type { VisibleError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import { chartsOf, type ResolvedChart } from "../../spec/views/charts";
import { viewsOf } from "../../spec/views/resolve";
import { feedsIn } from "../local-lake";
import { queryEach, type Result, type Row } from "../query/engine";
import { heldQuery, marksQuery, rowsQuery, summaryQuery } from "./queries";

export interface Card {
  chart: ResolvedChart;
  /** The view's first rows, of `rowCount`. */
  rows: Row[];
  rowCount: number;
  marks: Row[];
  /** Why the view could not be read. */
  error?: string;
}

/** All that the report says of one feed. */
export interface Section {
  feed: Feed;
  stored: number;
  rejected: number;
  files: number;
  lastDelivery?: Date;
  held: { file: string; message: string }[];
  cards: Card[];
}

type Answer = Result | VisibleError | undefined;

export async function readSections(lake: string): Promise<Section[]> {
  const feeds = feedsIn(lake).map((feed) => ({ feed, charts: chartsOf(viewsOf(feed)) }));
  const statements = feeds.flatMap(({ feed, charts }) => [
    summaryQuery(feed),
    heldQuery(feed),
    ...charts.map(rowsQuery),
    ...charts.filter(({ type }) => type !== "table").map(marksQuery),
  ]);
  const results = await queryEach(lake, statements);
  const answer = (sql: string): Answer => results[statements.indexOf(sql)];

  return feeds.map(({ feed, charts }) => {
    const [stored, rejected, files, deliveredAt] = rowsOf(answer(summaryQuery(feed)))[0] ?? [];
    return {
      feed,
      stored: Number(stored),
      rejected: Number(rejected),
      files: Number(files),
      lastDelivery: deliveredAt ? new Date(`${deliveredAt.replace(" ", "T")}Z`) : undefined,
      held: rowsOf(answer(heldQuery(feed))).map(([file, message]) => ({ file: file ?? "", message: message ?? "" })),
      cards: charts.map((chart) => cardOf(chart, answer(rowsQuery(chart)), answer(marksQuery(chart)))),
    };
  });
}

function rowsOf(answer: Answer): Row[] {
  if (answer instanceof Error) throw answer;
  return answer?.rows ?? [];
}

function cardOf(chart: ResolvedChart, counted: Answer, marks: Answer): Card {
  const failure = [counted, marks].find((answer) => answer instanceof Error);
  if (failure) return { chart, rows: [], rowCount: 0, marks: [], error: failure.message };
  const rows = rowsOf(counted);
  return { chart, rows: rows.map((row) => row.slice(1)), rowCount: Number(rows[0]?.[0] ?? 0), marks: rowsOf(marks) };
}
