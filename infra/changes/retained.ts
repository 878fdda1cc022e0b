import * as aws from "@pulumi/aws";
import type * as pulumi from "@pulumi/pulumi";
import type { Deployed, Retained, Wanted } from "../../spec/stack/changes";
import { bucketName, databaseName } from "../../spec/stack/names";

const NOTHING: Retained = { keys: [] };

/**
 * Looks in AWS for a lake of this prefix that is not in the state. A lookup that fails finds nothing: creating
 * the lake then fails on the name that is taken, and loses no data.
 */
export async function retainedLake(
  { prefix, account, region }: Wanted,
  deployed: Deployed,
  tables: string[],
  parent: pulumi.Resource,
): Promise<Retained> {
  const tagged = await taggedWith(prefix, parent);
  const [bucket, database] = [bucketName(prefix, "lake", account, region), databaseName(prefix)];
  const mayHaveBucket = !deployed.bucket && tagged.some((arn) => arn.endsWith(`:::${bucket}`));
  const mayHaveDatabase = tagged.some((arn) => arn.endsWith(`:database/${database}`));
  if (!mayHaveBucket && !mayHaveDatabase) return NOTHING;

  // The tagging API lists deleted resources for a while, so the lake itself is asked for too.
  const hasBucket = mayHaveBucket && (await exists(aws.s3.getBucket({ bucket }, { parent })));
  const lookups = tables.map((name) => exists(aws.glue.getCatalogTable({ databaseName: database, name }, { parent })));
  const hasTables = (await Promise.all(lookups)).includes(true);
  if (!hasBucket && !hasTables) return NOTHING;
  return {
    bucket: hasBucket ? bucket : undefined,
    database: mayHaveDatabase || hasTables ? database : undefined,
    keys: tagged.filter((arn) => arn.includes(":key/") && arn !== deployed.ownKey),
    address: tagged.find((arn) => arn.includes(":elastic-ip/"))?.split("/")[1],
  };
}

async function taggedWith(prefix: string, parent: pulumi.Resource): Promise<string[]> {
  const filters = {
    tagFilters: [{ key: "headwater:stack", values: [prefix] }],
    resourceTypeFilters: ["s3", "glue:database", "kms:key", "ec2:elastic-ip"],
  };
  const found = await aws.resourcegroupstaggingapi.getResources(filters, { parent }).catch(() => undefined);
  return (found?.resourceTagMappingLists ?? []).map(({ resourceArn }) => resourceArn);
}

const exists = (lookup: Promise<unknown>): Promise<boolean> =>
  lookup.then(
    () => true,
    () => false,
  );
