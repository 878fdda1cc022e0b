/** The pieces that the built-in views share. */

import { type ColumnType, isTemporal } from "../feed/columns";
import { storedType } from "../feed/masks";
import type { Feed } from "../feed/schema";
import { rowKeyOf } from "../lake/tables";
import type { Ordering } from "./schema";

export const ascending = (column: string): Ordering => ({ column, descending: false });
export const descending = (column: string): Ordering => ({ column, descending: true });

export function typeOf(feed: Feed, name: string): ColumnType {
  const column = feed.columns.find((each) => each.name === name);
  return column ? storedType(column) : "string";
}

/** Joins the feed's rows, as `f`, to one of its text tables, as `t`. */
export function joined(feed: Feed, suffix: string): string {
  const sameRow = rowKeyOf(feed).map((name) => `t."${name}" = f."${name}"`);
  return `"${feed.name}" f JOIN "${feed.name}_${suffix}" t ON ${sameRow.join(" AND ")}`;
}

/** When a row happened: the column that partitions the feed by time, or else the first date. */
export function timeOf(feed: Feed): string | undefined {
  const unmasked = feed.columns.filter(({ mask }) => !mask);
  const candidates = [...feed.partitionBy.map(({ column }) => column), ...unmasked.map(({ name }) => name)];
  return candidates.find((name) => isTemporal(typeOf(feed, name)));
}

/** As `joined`, with the day of each row. Where the feed has no date, that is the day of its delivery. */
export function dated(feed: Feed, suffix: string): { rows: string; day: string } {
  const time = timeOf(feed);
  if (time) return { rows: joined(feed, suffix), day: `CAST(f."${time}" AS date)` };
  const deliveries = `"${feed.name}_loads" l ON l.hw_batch = f.hw_batch AND l.hw_delivery = f.hw_delivery`;
  return { rows: `${joined(feed, suffix)} JOIN ${deliveries}`, day: "CAST(l.delivered_at AS date)" };
}
