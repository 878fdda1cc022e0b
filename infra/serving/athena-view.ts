import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Feed } from "../../spec/feed/schema";
import { tablesOf } from "../../spec/lake/tables";
import { definitionOf, queryType, type View } from "../../spec/views/resolve";

/**
 * A view as the catalog entry that Athena itself would write. Unlike CREATE VIEW, it needs no table to exist yet.
 *
 * @param owner The account's id. Trino refuses to run a view that has no owner.
 */
export function catalogEntryOf(
  view: View,
  database: pulumi.Input<string>,
  owner: pulumi.Input<string>,
  parameters: Record<string, string> = {},
): aws.glue.CatalogTableArgs {
  const columns = view.columns.map(({ name, type }) => ({ name, type: queryType(type) }));
  const definition = { originalSql: definitionOf(view), catalog: "awsdatacatalog", schema: database, columns, owner };
  const encoded = pulumi.jsonStringify(definition).apply((json) => Buffer.from(json).toString("base64"));
  return {
    databaseName: database,
    name: view.table,
    tableType: "VIRTUAL_VIEW",
    parameters: { presto_view: "true", comment: "Presto View", ...parameters },
    viewOriginalText: pulumi.interpolate`/* Presto View: ${encoded} */`,
    viewExpandedText: "/* Presto View */",
    storageDescriptor: { columns: view.columns, serDeInfo: { name: "-", serializationLibrary: "-" } },
  };
}

/**
 * Tells the refresh function which tables and columns the feed's next run will make: functions/refresh/catalog.ts
 * reads it. The view that carries it is `load_health`, which every feed has.
 */
export function declarationOn(view: View, feed: Feed): Record<string, string> {
  if (view.name !== "load_health") return {};
  const tables: Record<string, Record<string, string>> = {};
  for (const table of Object.values(tablesOf(feed))) {
    if (table) tables[table.name] = Object.fromEntries(table.columns.map(({ name, type }) => [name, type]));
  }
  return { "headwater.declaration": JSON.stringify({ version: 1, feed: feed.name, tables }) };
}
