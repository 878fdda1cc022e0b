import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { QuickSightSettings } from "../../spec/stack/schema";
import type { BucketRef } from "../base/bucket";
import { readObjects, useKey, useTables } from "../base/grants";
import type { Lake } from "../base/lake";
import type { Statement } from "../base/policy";
import { ServiceRole } from "../base/role";
import { arnOf, type Site } from "../base/site";
import { permissionsOn } from "./sharing";

export interface DataSourceArgs {
  site: Site;
  lake: Lake;
  quicksight: QuickSightSettings;
  workgroup: aws.athena.Workgroup;
  results: BucketRef;
}

/** QuickSight's way into Athena, under a role of its own in place of the account-wide one. */
export function createDataSource(
  name: string,
  args: DataSourceArgs,
  parent: pulumi.Resource,
): aws.quicksight.DataSource {
  const { site, lake, quicksight, workgroup } = args;
  const role = new ServiceRole(
    `${name}-quicksight`,
    {
      site,
      purpose: ["quicksight"],
      service: "quicksight.amazonaws.com",
      statements: statementsFor(args),
      tables: { database: lake.database, access: "read" },
    },
    { parent },
  );
  return new aws.quicksight.DataSource(
    name,
    {
      dataSourceId: site.prefix,
      name: site.prefix,
      type: "ATHENA",
      parameters: { athena: { workGroup: workgroup.name, roleArn: role.arn } },
      sslProperties: { disableSsl: false },
      permissions: permissionsOn("dataSource", quicksight),
      tags: site.tags,
    },
    { parent },
  );
}

const actions = (service: string, names: string): string[] => names.split(/\s+/).map((name) => `${service}:${name}`);

function statementsFor({ site, lake, workgroup, results }: DataSourceArgs): Statement[] {
  const querying = `StartQueryExecution StopQueryExecution GetQueryExecution GetQueryResults GetQueryResultsStream
    GetWorkGroup`;
  return [
    { Action: actions("athena", querying), Resource: [workgroup.arn] },
    {
      Action: actions("athena", "GetDataCatalog GetTableMetadata ListDatabases ListTableMetadata"),
      Resource: [arnOf(site, "athena", "datacatalog/AwsDataCatalog")],
    },
    // Neither has a resource type. Lake Formation gives out only what its own grants allow.
    { Action: ["athena:ListDataCatalogs", "lakeformation:GetDataAccess"], Resource: ["*"] },
    ...useTables(
      site,
      lake.database,
      ["*"],
      actions("glue", "GetDatabases GetTable GetTables GetPartition GetPartitions"),
    ),
    { Action: ["s3:GetBucketLocation"], Resource: [lake.bucket.arn, results.arn] },
    ...readObjects(site, lake.bucket, ["warehouse/"]),
    { Action: actions("s3", "ListBucket ListBucketMultipartUploads"), Resource: [results.arn] },
    {
      Action: actions("s3", "GetObject PutObject ListMultipartUploadParts AbortMultipartUpload"),
      Resource: [pulumi.interpolate`${results.arn}/*`],
    },
    ...useKey(site, results.key, "s3", "write"),
  ];
}
