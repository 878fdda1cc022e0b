import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { Deployed } from "../spec/stack/changes";
import { databaseName, defaultPrefix } from "../spec/stack/names";
import type { Stack } from "../spec/stack/schema";
import { Alerts } from "./alerts";
import { Artifacts } from "./artifacts";
import { existingBucket, SecureBucket } from "./base/bucket";
import type { Lake } from "./base/lake";
import { grantReaders } from "./base/lake-formation";
import { dataProtection, type Site } from "./base/site";
import { createKey } from "./key";
import { Network } from "./network";
import type { PipelineArgs } from "./pipeline/context";

export interface FoundationNodes {
  /** Absent where the stack brings its own. */
  bucket?: aws.s3.Bucket;
  /** Present with `kmsKey: true`. */
  key?: aws.kms.Key;
  artifactsBucket: aws.s3.Bucket;
  database: aws.glue.CatalogDatabase;
  alertTopic: aws.sns.Topic;
  network?: Network;
}

/** The resources that all of a stack's feeds share. */
export type Foundation = Omit<PipelineArgs, "deployed"> & { nodes: FoundationNodes };

export const prefixOfStack = ({ prefix }: Stack): string =>
  prefix ?? defaultPrefix(pulumi.getProject(), pulumi.getStack());

export function createFoundation(
  name: string,
  stack: Stack,
  deployed: Promise<Deployed>,
  parent: pulumi.Resource,
): Foundation {
  const child = { parent };
  const { adopt } = stack;
  const { site, key } = createSite(name, stack, parent);
  const bucket = stack.bucket
    ? { ...existingBucket(site, stack.bucket as pulumi.Input<string>, site.key), previousKeys: site.previousKeys }
    : new SecureBucket(`${name}-lake`, { site, purpose: "lake", holdsData: true, adopt: adopt.bucket }, child);
  const artifacts = new Artifacts(`${name}-artifacts`, site, child);
  const { topic } = new Alerts(`${name}-alerts`, { site, emails: stack.alerts.emails }, child);
  const network =
    stack.network.mode === "none"
      ? undefined
      : new Network(`${name}-network`, { site, settings: stack.network, adoptAddress: adopt.address, deployed }, child);
  // Deleting a database deletes its tables' entries, which alone say which Iceberg files are current.
  const database = new aws.glue.CatalogDatabase(
    name,
    { name: databaseName(site.prefix), description: "Tables and views", tags: site.tags },
    { parent, ...dataProtection(site), import: adopt.database },
  );
  grantReaders(name, site, database.name, parent);
  const lake: Lake = { bucket, artifacts: artifacts.bucket, database: database.name, alertTopic: topic.arn };
  const nodes = {
    bucket: bucket instanceof SecureBucket ? bucket.nodes.bucket : undefined,
    key,
    artifactsBucket: artifacts.bucket.nodes.bucket,
    database,
    alertTopic: topic,
    network,
  };
  return { site, lake, artifacts, network, nodes };
}

function createSite(name: string, stack: Stack, parent: pulumi.Resource): { site: Site; key?: aws.kms.Key } {
  const prefix = prefixOfStack(stack);
  const site: Site = {
    prefix,
    stack: pulumi.getStack(),
    partition: aws.getPartitionOutput({}, { parent }).partition,
    region: aws.getRegionOutput({}, { parent }).region,
    account: aws.getCallerIdentityOutput({}, { parent }).accountId,
    tags: { ...stack.tags, "headwater:stack": prefix },
    protect: stack.protect,
    logRetentionDays: stack.logRetentionDays,
    permissionsBoundary: stack.permissionsBoundary,
    previousKeys: stack.previousKmsKeys,
    catalogKey: stack.catalogKmsKey,
    lakeFormation: stack.lakeFormation,
  };
  if (stack.kmsKey === false) return { site };
  if (stack.kmsKey !== true) return { site: { ...site, key: pulumi.output(stack.kmsKey as pulumi.Input<string>) } };
  const key = createKey(name, site, { parent, import: stack.adopt.key });
  return { site: { ...site, key: key.arn, serviceKey: key.arn }, key };
}
