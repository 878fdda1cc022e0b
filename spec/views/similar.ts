import type { Feed } from "../feed/schema";
import type { Similar } from "../similar/schema";
import { spaced } from "./charts";
import type { DeclaredView } from "./schema";
import { descending } from "./sql";

/** The strongest pairs. Two items that list each other make one row. */
export function similarItems(feed: Feed, { item, by, title = item }: Similar): DeclaredView {
  return {
    name: "similar_items",
    description: `The pairs that go together most, by ${spaced(by)}`,
    columns: { item: "string", similar: "string", score: "double", shared: "bigint" },
    sql: `WITH pairs AS (
  SELECT DISTINCT least(item, "similar") AS one, greatest(item, "similar") AS other, score, shared
  FROM "${feed.name}_similar"
  ORDER BY score DESC, one, other
  LIMIT 1000
), titles AS (
  SELECT "${item}" AS id, substr(coalesce(max(CAST("${title}" AS varchar)), CAST("${item}" AS varchar)), 1, 300) AS title
  FROM "${feed.name}"
  GROUP BY 1
)
SELECT a.title AS item, b.title AS "similar", p.score, p.shared
FROM pairs p JOIN titles a ON a.id = p.one JOIN titles b ON b.id = p.other
ORDER BY p.score DESC, p.one, p.other`,
    chart: { type: "table", orderBy: [descending("score")] },
  };
}
