import type { Feed } from "../../spec/feed/schema";
import type { ResolvedChart } from "../../spec/views/charts";
import type { ViewColumn } from "../../spec/views/resolve";
import type { Ordering } from "../../spec/views/schema";

/** How many of a view's rows the page carries. */
const TABLE_ROWS = 500;
/** As many as QuickSight draws. */
const MAP_POINTS = 10_000;

const named = (column: ViewColumn | undefined): string => (column ? `"${column.name}"` : "NULL");

export function summaryQuery({ name }: Feed): string {
  return `SELECT (SELECT count(*) FROM "${name}") AS stored, (SELECT count(*) FROM "${name}_rejects") AS rejected,
    count_if(is_latest AND status = 'loaded') AS files, max(delivered_at) AS delivered_at
  FROM "${name}_loads"`;
}

export function heldQuery({ name }: Feed): string {
  return `SELECT hw_file, message FROM "${name}_loads" WHERE is_latest AND status = 'held' ORDER BY 1`;
}

/** The view's first rows in the chart's order, each preceded by the number of all rows. */
export function rowsQuery({ view, orderBy, size, series }: ResolvedChart): string {
  const orderings: Ordering[] = [
    ...(size ? [{ column: size.name, descending: true }] : orderBy),
    ...(series ? [{ column: series.name, descending: false }] : []),
  ];
  const terms = orderings.map(({ column, descending }) => `"${column}"${descending ? " DESC" : ""}`);
  const order = terms.length > 0 ? `ORDER BY ${terms.join(", ")}` : "";
  return `SELECT count(*) OVER (), * FROM "${view.table}" ${order} LIMIT ${TABLE_ROWS}`;
}

/** A row per mark, summed as QuickSight would: x, series and y in the order of x; for a map, x, y and size. */
export function marksQuery({ view, type, x, y, series, size, orderBy: [ordering] }: ResolvedChart): string {
  const from = `FROM "${view.table}"`;
  if (type === "map") {
    return `SELECT ${named(x)}, ${named(y)}, ${size ? `sum(${named(size)})` : "1"} ${from}
    WHERE abs(${named(x)}) <= 180 AND abs(${named(y)}) <= 90 GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT ${MAP_POINTS}`;
  }
  const marks = `SELECT ${named(x)}, ${named(series)}, sum(${named(y)}) ${from} GROUP BY 1, 2`;
  if (!ordering) return marks;
  const aggregate = ordering.column === y?.name ? "sum" : "min";
  const rank = `${aggregate}(${aggregate}("${ordering.column}")) OVER (PARTITION BY ${named(x)})`;
  return `${marks} ORDER BY ${rank}${ordering.descending ? " DESC" : ""}, 1, 2`;
}
