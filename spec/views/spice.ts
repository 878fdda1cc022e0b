/** What SPICE, QuickSight's store, cannot hold as it is: what we convert, and what `headwater check` warns of. */
import type { Fault } from "../faults";
import type { Feed } from "../feed/schema";
import { chartsOf } from "./charts";
import { type View, type ViewColumn, viewsOf } from "./resolve";

export const STANDARD_EDITION_WARNING =
  "QuickSight's Standard edition is likely to refuse the calls that create data sets and dashboards. Upgrade the " +
  "account to Enterprise, or remove quicksight.principals to deploy with Athena alone.";

const WHOLE_DIGITS = 14;
const DECIMAL_PLACES = 4;
const ID_NAME = /(^|_)(id|key)$/;

/**
 * Whether a data set holds this output as text. QuickSight shows an integer above 2^53 with wrong digits, and ids are
 * often that large. An id stays a number where the chart sums it or sorts by it.
 */
export function isHeldAsText(view: View, { name, type }: ViewColumn): boolean {
  const isId = ID_NAME.test(name) || view.key?.includes(name);
  if (type !== "bigint" || !isId) return false;
  const [chart] = chartsOf([view]);
  const sortedBy = chart?.orderBy.map(({ column }) => column) ?? [];
  const longitude = chart?.type === "map" ? chart.x : undefined;
  return ![chart?.y?.name, chart?.size?.name, longitude?.name, ...sortedBy].includes(name);
}

/** The outputs of a feed's views whose values may not survive SPICE. None of them stops a deployment. */
export function spiceWarnings(feed: Feed): Fault[] {
  return viewsOf(feed).flatMap((view) =>
    view.columns.flatMap((column) => {
      const message = idWarning(feed, view, column) ?? decimalWarning(column) ?? textWarning(feed, view, column);
      return message ? [{ path: ["views", view.name, "columns", column.name], message }] : [];
    }),
  );
}

function idWarning(feed: Feed, view: View, column: ViewColumn): string | undefined {
  if (column.type !== "bigint" || isHeldAsText(view, column)) return undefined;
  const isId = ID_NAME.test(column.name) || feed.key.some((key) => isCopyOf(key, column, view));
  if (!isId) return undefined;
  return (
    "QuickSight shows an integer above 2^53 (16 digits) with wrong digits. If these ids can be that large, " +
    "declare the output as a string, and cast it to varchar."
  );
}

function decimalWarning({ type }: ViewColumn): string | undefined {
  const [, precision = 0, scale = 0] = (/^decimal\((\d+),(\d+)\)$/.exec(type) ?? []).map(Number);
  const wholeDigits = precision - scale;
  if (wholeDigits <= WHOLE_DIGITS && scale <= DECIMAL_PLACES) return undefined;
  const places = Math.min(scale, DECIMAL_PLACES);
  const fitting = `decimal(${Math.min(wholeDigits, WHOLE_DIGITS) + places},${places})`;
  return (
    `SPICE holds ${WHOLE_DIGITS} digits before the point and ${DECIMAL_PLACES} after it, and ${type} allows more. ` +
    `Declare the output as "${fitting}", and scale it in the SQL if its values need more digits.`
  );
}

function textWarning({ text }: Feed, view: View, column: ViewColumn): string | undefined {
  if (!text || column.type !== "string" || !isCopyOf(text.column, column, view)) return undefined;
  return (
    "SPICE holds 2,047 characters of a text, and may skip a row that has more. " +
    `Select substr(${text.column}, 1, 2000) AS ${column.name}.`
  );
}

/** Whether an output is a table's column unchanged, under its own name or another. It is judged by the SQL's words. */
function isCopyOf(source: string, { name }: ViewColumn, { sql }: View): boolean {
  const alias = `\\s+as\\s+"?${name}\\b`;
  if (new RegExp(`\\b${source}"?${alias}`, "i").test(sql)) return true;
  return name === source && !new RegExp(alias, "i").test(sql);
}
