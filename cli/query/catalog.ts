import { join, resolve } from "node:path";
import type { Feed } from "../../spec/feed/schema";
import { prefixOf } from "../../spec/lake/layout";
import { type Table, type TableColumn, tablesOf } from "../../spec/lake/tables";
import { definitionOf, viewsOf } from "../../spec/views/resolve";

/** Tables and views by name, as jobs/headwater/query/database.py reads them. */
export type Catalog = Record<string, { columns: Record<string, string>; location?: string; sql?: string }>;

const typesOf = (columns: TableColumn[]): Record<string, string> =>
  Object.fromEntries(columns.map(({ name, type }) => [name, type]));

/** The feeds' tables in a lake, or empty ones without a lake, and their views. */
export function catalogOf(feeds: readonly Feed[], lake?: string): Catalog {
  const entries = feeds.flatMap((feed) => {
    const folder = lake && resolve(lake, prefixOf("warehouse", feed.name));
    const tables = Object.values(tablesOf(feed)).filter(Boolean) as Table[];
    return [
      ...tables.map(({ name, columns }) => [
        name,
        { columns: typesOf(columns), location: folder && join(folder, name) },
      ]),
      ...viewsOf(feed).map((view) => [view.table, { columns: typesOf(view.columns), sql: definitionOf(view) }]),
    ];
  });
  return Object.fromEntries(entries);
}

/** Turns SHOW TABLES, SHOW VIEWS, SHOW COLUMNS and DESCRIBE into queries, and leaves other statements as they are. */
export function asQuery(statement: string, catalog: Catalog): string {
  const words = statement.toLowerCase().replace(/[;"`]/g, "").trim().split(/\s+/).join(" ");
  if (words === "show tables" || words === "show views") {
    const rows = Object.entries(catalog).map(([name, { sql }]) => `('${name}', '${sql ? "view" : "table"}')`);
    const filter = words === "show views" ? "WHERE kind = 'view'" : "";
    return `SELECT * FROM (VALUES ${rows.join(", ")}) AS t (name, kind) ${filter} ORDER BY name`;
  }
  const table = /^(?:describe|desc|show columns (?:from|in)) (\w+)$/.exec(words)?.[1];
  if (!table) return statement;
  const rows = Object.entries(catalog[table]?.columns ?? {}).map(([name, type]) => `('${name}', '${type}')`);
  // Selecting from a table that is not there gives the error that suggests one.
  return `SELECT * FROM ${rows.length > 0 ? `(VALUES ${rows.join(", ")}) AS t (name, type)` : `"${table}"`}`;
}
