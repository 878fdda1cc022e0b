import type { ColumnType } from "../feed/columns";
import type { Feed } from "../feed/schema";
import { builtInViews } from "./built-ins";
import type { DeclaredView } from "./schema";

export interface ViewColumn {
  name: string;
  type: ColumnType;
}

export interface View extends Omit<DeclaredView, "columns"> {
  /** Its name in the catalog: `<feed>_<view>`. */
  table: string;
  columns: ViewColumn[];
  /** For a built-in view, the feed's key. Its outputs of these names are ids, whatever they are called. */
  key?: string[];
}

/** The views that a feed serves: its own, then the built-in ones whose names it has not taken. */
export function viewsOf(feed: Feed): View[] {
  const builtIn = builtInViews(feed).filter(({ name }) => !feed.views.some((own) => own.name === name));
  return [...feed.views, ...builtIn.map((view) => ({ ...view, key: feed.key }))].map((view) => ({
    ...view,
    table: `${feed.name}_${view.name}`,
    columns: Object.entries(view.columns).map(([name, type]) => ({ name, type })),
  }));
}

/** A column type as Athena's queries spell it. Its DDL spells types as feeds do. */
export function queryType(type: ColumnType): string {
  return { string: "varchar", int: "integer" }[type as string] ?? type;
}

/** The SELECT that defines a view in Athena and in a local lake. It casts each output, so it cannot go stale. */
export function definitionOf({ columns, sql }: View): string {
  // Iceberg's timestamps have six decimals, and Athena's views hold three.
  const castType = (type: ColumnType): string => (type === "timestamp" ? "timestamp(3)" : queryType(type));
  const outputs = columns.map(({ name, type }) => `CAST("${name}" AS ${castType(type)}) AS "${name}"`);
  const query = sql.trim().replace(/;(\s*--[^\n']*)*$/, "");
  return `SELECT ${outputs.join(", ")}\nFROM (\n${query}\n) AS declared`;
}
