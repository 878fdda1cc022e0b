import type * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { type ColumnType, isTemporal } from "../../spec/feed/columns";
import { geoRolesOf } from "../../spec/views/charts";
import type { View } from "../../spec/views/resolve";
import { isHeldAsText } from "../../spec/views/spice";

const SPICE_TYPES: Record<string, string> = { string: "STRING", int: "INTEGER", bigint: "INTEGER", boolean: "BOOLEAN" };

const spiceType = (type: ColumnType): string => SPICE_TYPES[type] ?? (isTemporal(type) ? "DATETIME" : "DECIMAL");

/** A view as a SPICE data set reads it. */
export function tableMapsOf(
  view: View,
  source: { dataSourceArn: pulumi.Input<string>; schema: pulumi.Input<string> },
): Pick<aws.quicksight.DataSetArgs, "physicalTableMaps" | "logicalTableMaps"> {
  const inputColumns = view.columns.map(({ name, type }) => ({ name, type: spiceType(type) }));
  const geoTags = Object.entries(geoRolesOf(view)).map(([columnName, role]) => ({
    tagColumnOperation: { columnName, tags: [{ columnGeographicRole: role.toUpperCase() }] },
  }));
  const casts = view.columns
    .filter((column) => isHeldAsText(view, column))
    .map(({ name }) => ({ castColumnTypeOperation: { columnName: name, newColumnType: "STRING" } }));
  const projection = { projectOperation: { projectedColumns: view.columns.map(({ name }) => name) } };
  return {
    physicalTableMaps: [
      {
        physicalTableMapId: "view",
        relationalTable: { ...source, catalog: "AwsDataCatalog", name: view.table, inputColumns },
      },
    ],
    logicalTableMaps: [
      {
        logicalTableMapId: "rows",
        alias: view.name,
        source: { physicalTableId: "view" },
        dataTransforms: [...casts, ...geoTags, projection],
      },
    ],
  };
}
