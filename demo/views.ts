import { isNumber, queryEach, type Result } from "../cli/query/engine";
import { rowsQuery } from "../cli/report/queries";
import { renderGrid } from "../cli/terminal";
import type { Feed } from "../spec/feed/schema";
import { chartsOf } from "../spec/views/charts";
import { viewsOf } from "../spec/views/resolve";

const ROWS = 5;
const CELL_WIDTH = 44;

/** The first rows of each of the feeds' views, in the order of its chart. */
export async function previewOf(feeds: Feed[], lake: string): Promise<string> {
  const charts = feeds.flatMap((feed) => chartsOf(viewsOf(feed)));
  const results = await queryEach(lake, charts.map(rowsQuery));
  const previews = results.map((result, at) => {
    if (result instanceof Error) throw result;
    const count = Number(result.rows[0]?.[0] ?? 0);
    const note = count > ROWS ? ` (${ROWS} of ${count.toLocaleString("en-US")} rows)` : "";
    return `${charts[at]?.view.table}${note}\n${gridOf(result)}`;
  });
  return previews.join("\n\n");
}

/** Leaves out the count that precedes each row. */
function gridOf({ columns, rows }: Result): string {
  const shown = (cell: string | null, at: number): string | null => {
    if (cell && columns[at]?.kind === "double") return String(Number(Number(cell).toFixed(4)));
    return cell && cell.length > CELL_WIDTH ? `${cell.slice(0, CELL_WIDTH - 1)}…` : cell;
  };
  return renderGrid(
    columns.slice(1).map((column) => ({ name: column.name, alignRight: isNumber(column) })),
    rows.slice(0, ROWS).map((row) => row.map(shown).slice(1)),
  );
}
