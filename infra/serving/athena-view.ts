import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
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
): aws.glue.CatalogTableArgs {
  const columns = view.columns.map(({ name, type }) => ({ name, type: queryType(type) }));
  const definition = { originalSql: definitionOf(view), catalog: "awsdatacatalog", schema: database, columns, owner };
  const encoded = pulumi.jsonStringify(definition).apply((json) => Buffer.from(json).toString("base64"));
  return {
    databaseName: database,
    name: view.table,
    tableType: "VIRTUAL_VIEW",
    parameters: { presto_view: "true", comment: "Presto View" },
    viewOriginalText: pulumi.interpolate`/* Presto View: ${encoded} */`,
    viewExpandedText: "/* Presto View */",
    storageDescriptor: { columns: view.columns, serDeInfo: { name: "-", serializationLibrary: "-" } },
  };
}
