import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { crawledExports } from "../../spec/feed/exports";
import type { Feed } from "../../spec/feed/schema";
import type { CrawlerName } from "../../spec/jobs/workflow";
import { prefixOf, RECOGNISED_TEXT } from "../../spec/lake/layout";
import { awsName, databaseName } from "../../spec/stack/names";
import { probeFolders, readObjects, useTables, writeLogs } from "../base/grants";
import { grantReaders } from "../base/lake-formation";
import { ServiceRole } from "../base/role";
import { type CsvClassifier, exportedCsv, landedCsv } from "./classifiers";
import { GLUE, type PipelineContext } from "./context";

const CATALOG_ACTIONS = [
  ...["GetTable", "GetTables", "CreateTable", "UpdateTable", "GetPartition", "GetPartitions", "BatchGetPartition"],
  ...["CreatePartition", "BatchCreatePartition", "UpdatePartition", "BatchUpdatePartition"],
].map((action) => `glue:${action}`);

interface Targets {
  /** Names the crawler's database. */
  area: "raw" | "exports";
  /** Each becomes a table that is named after it, or several where its files differ in format or compression. */
  folders: string[];
  /** How deep those folders lie, where the bucket is 1. */
  depth: number;
  tablePrefix?: string;
  exclusions?: string[];
  csv?: CsvClassifier;
}

function targetsOf(feed: Feed, crawler: CrawlerName): Targets {
  if (crawler === "raw-crawler") {
    const exclusions = feed.format.ocr && [`**/${RECOGNISED_TEXT}**`];
    return { area: "raw", folders: [prefixOf("landing", feed.name)], depth: 3, exclusions, csv: landedCsv(feed) };
  }
  const folders = crawledExports(feed.exports).map(({ name }) => `${prefixOf("exports", feed.name)}${name}/`);
  return { area: "exports", folders, depth: 4, tablePrefix: `${feed.name}_`, csv: exportedCsv(feed) };
}

export function createCrawler(
  context: PipelineContext,
  kind: CrawlerName,
): { crawler: aws.glue.Crawler; role: ServiceRole } {
  const { site, lake, deployed, parent } = context;
  const name = `${context.name}-${kind}`;
  const purpose = [deployed.feed.name, kind];
  const { area, folders, depth, tablePrefix, exclusions, csv } = targetsOf(deployed.feed, kind);
  // A crawler chooses its tables' names, so only a database of its own keeps it from other feeds' tables.
  const database = new aws.glue.CatalogDatabase(
    name,
    {
      name: databaseName(site.prefix, area, deployed.feed.name),
      description: "Tables that a crawler keeps",
      tags: site.tags,
    },
    { parent },
  );
  const classifier =
    csv && new aws.glue.Classifier(name, { name: awsName(site.prefix, purpose), csvClassifier: csv }, { parent });
  const statements = [
    ...readObjects(site, lake.bucket, folders),
    ...probeFolders(site, lake.bucket, folders),
    ...useTables(site, database.name, ["*"], CATALOG_ACTIONS),
    ...writeLogs(site, ["/aws-glue/crawlers"]),
  ];
  const tables = { database: database.name, access: "write" } as const;
  const role = new ServiceRole(name, { site, purpose, service: GLUE, statements, tables }, { parent });
  grantReaders(name, site, database.name, parent);
  const crawler = new aws.glue.Crawler(
    name,
    {
      name: awsName(site.prefix, purpose),
      role: role.arn,
      databaseName: database.name,
      classifiers: classifier && [classifier.name],
      tablePrefix,
      s3Targets: folders.map((folder) => ({
        path: pulumi.interpolate`s3://${lake.bucket.name}/${folder}`,
        exclusions,
      })),
      schemaChangePolicy: { updateBehavior: "UPDATE_IN_DATABASE", deleteBehavior: "LOG" },
      configuration: JSON.stringify({
        Version: 1,
        Grouping: { TableGroupingPolicy: "CombineCompatibleSchemas", TableLevelConfiguration: depth },
        CrawlerOutput: { Partitions: { AddOrUpdateBehavior: "InheritFromTable" } },
        CreatePartitionIndex: false,
      }),
      tags: site.tags,
    },
    { parent },
  );
  return { crawler, role };
}
