/** Lake Formation's grants. The account's own settings are never declared: that would replace its administrators. */
import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import { digestOf } from "../artifacts/zip";
import type { Site } from "./site";

/** What a principal does with all the tables of a database. IAM confines it further. */
export interface TableAccess {
  database: pulumi.Input<string>;
  /** `describe` sees the tables' definitions, and none of their rows. */
  access: "describe" | "read" | "write";
}

/** Declares nothing unless the stack has `lakeFormation`. */
export function grantTables(
  name: string,
  site: Site,
  principal: pulumi.Input<string>,
  { database, access }: TableAccess,
  parent: pulumi.Resource,
): aws.lakeformation.Permissions[] {
  if (!site.lakeFormation) return [];
  const table = { databaseName: database, wildcard: true };
  const writes = access === "write";
  const grants = {
    // Without CREATE_TABLE, a table that does not exist yet is reported as denied, and not as absent.
    database: { database: { name: database }, permissions: writes ? ["CREATE_TABLE", "DESCRIBE"] : ["DESCRIBE"] },
    tables: { table, permissions: writes ? ["ALTER", "DELETE", "DESCRIBE", "INSERT"] : ["DESCRIBE"] },
    // Lake Formation stores SELECT as a grant on columns, apart from the others.
    ...(access !== "describe" && { rows: { table, permissions: ["SELECT"] } }),
  };
  // Grants read back in another form, so each deployment would revoke them and grant them again.
  const opts = { parent, ignoreChanges: ["permissions", "permissionsWithGrantOptions"] };
  return Object.entries(grants).map(
    ([on, grant]) => new aws.lakeformation.Permissions(`${name}-${access}-${on}`, { principal, ...grant }, opts),
  );
}

/** Lets the stack's `lakeFormation.readers` query a database. */
export function grantReaders(name: string, site: Site, database: pulumi.Input<string>, parent: pulumi.Resource): void {
  for (const reader of new Set(site.lakeFormation?.readers)) {
    grantTables(`${name}-${digestOf(reader)}`, site, reader, { database, access: "read" }, parent);
  }
}
