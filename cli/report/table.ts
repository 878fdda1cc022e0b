import { isNumeric } from "../../spec/feed/columns";
import { geoRolesOf, inWords, isLabel, type ResolvedChart } from "../../spec/views/charts";
import type { ViewColumn } from "../../spec/views/resolve";
import { formatNumber } from "./browser/plot";
import { html, type Markup } from "./html";
import type { Card } from "./sections";

/** Longer text wraps. */
const SHORT_CELL = 48;
/** More rows have to be scrolled to. */
const ROWS_IN_SIGHT = 10;

type Cell = string | null;

export function renderTable({ chart, rows, rowCount }: Card): Markup {
  const columns = chart.view.columns.map((column, at) => ({
    heading: inWords(column.name),
    alignment: isNumeric(column.type) && !isLabel(column) ? "number" : "",
    texts: textsOf(
      rows.map((row) => row[at] ?? null),
      column,
      chart,
    ),
  }));
  const head = columns.map(({ heading, alignment }) => html`<th scope="col" class="${alignment}">${heading}</th>`);
  const lines = rows.map((_, at) => {
    const cells = columns.map(({ heading, alignment, texts }) => {
      const text = texts[at] ?? "";
      return html`<td class="${text.length > SHORT_CELL ? "long" : alignment}" data-heading="${heading}">${text}</td>`;
    });
    return html`<tr>${cells}</tr>\n`;
  });
  const total = `${formatNumber(rowCount)} rows`;
  const note =
    rows.length < rowCount ? `The first ${rows.length} of ${total}. ${chart.view.table} has them all.` : total;
  return html`<div class="scroller" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>${lines}</tbody></table></div>
${rowCount > ROWS_IN_SIGHT && html`<p class="note">${note}</p>`}`;
}

/** A column's cells as they are shown. Integers and decimals keep every digit, and doubles are rounded alike. */
export function textsOf(cells: Cell[], column: ViewColumn, chart: ResolvedChart): string[] {
  const isNumber = (cell: Cell): boolean => Number.isFinite(Number(cell ?? Number.NaN));
  const greatest = Math.max(0, ...cells.filter(isNumber).map((cell) => Math.abs(Number(cell))));
  return cells.map((cell) => {
    if (cell === null) return "";
    if (column.type === "timestamp") return cell.replace(/\.\d+$/, "");
    if (!isNumeric(column.type) || isLabel(column) || !isNumber(cell)) return cell;
    if (Object.hasOwn(geoRolesOf(chart.view), column.name)) return String(Number(Number(cell).toFixed(6)));
    if (chart.percent && column === chart.y) return `${rounded(Number(cell) * 100, 1)}%`;
    if (column.type === "double") return rounded(Number(cell), greatest > 1 ? 2 : 3);
    return cell.replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en-US"));
  });
}

/** What is not zero never shows as zero. */
function rounded(value: number, decimals: number): string {
  const isLost = value !== 0 && Math.abs(value) < 10 ** -decimals;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return isLost ? formatNumber(value) : value.toLocaleString("en-US", digits);
}
