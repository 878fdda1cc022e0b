import * as pulumi from "@pulumi/pulumi";
import type { BucketRef } from "./bucket";
import type { Statement } from "./policy";
import { arnOf, type Site } from "./site";

type Text = pulumi.Input<string>;

/** Use of a customer key, through one service only. */
export function useKey(site: Site, key: Text | undefined, service: Text, access: "read" | "write"): Statement[] {
  if (!key) return [];
  const Action = access === "read" ? ["kms:Decrypt"] : ["kms:Decrypt", "kms:GenerateDataKey"];
  const region = pulumi.output(key).apply((arn) => arn.split(":")[3]);
  const domain = site.partition.apply((partition) => (partition === "aws-cn" ? "amazonaws.com.cn" : "amazonaws.com"));
  const via = pulumi.interpolate`${service}.${region}.${domain}`;
  return [{ Action, Resource: [key], Condition: { StringEquals: { "kms:ViaService": via } } }];
}

/** Decrypting what was stored before the stack's key changed. */
export const usePreviousKeys = (site: Site, keys: string[] | undefined, service: string): Statement[] =>
  (keys ?? []).flatMap((key) => useKey(site, key, service, "read"));

/** In an encrypted Data Catalog, Glue uses the key in its caller's name. */
export function useCatalogKey(site: Site, access: "read" | "write"): Statement[] {
  const statements = useKey(site, site.catalogKey, "glue", access);
  return access === "read"
    ? statements
    : statements.map((each) => ({ ...each, Action: [...each.Action, "kms:Encrypt"] }));
}

const READ = ["s3:GetObject"];
const ADD = [...READ, "s3:PutObject", "s3:AbortMultipartUpload"];

/** Lets a role list and act on the matching keys. Each ARN is written once, as a role's policies are limited to 10 KB. */
function useObjects(site: Site, bucket: BucketRef, patterns: string[], Action: string[]): Statement[] {
  return [
    { Action: ["s3:ListBucket"], Resource: [bucket.arn], Condition: { StringLike: { "s3:prefix": patterns } } },
    { Action, Resource: patterns.map((pattern) => pulumi.interpolate`${bucket.arn}/${pattern}`) },
    ...useKey(site, bucket.key, "s3", Action === READ ? "read" : "write"),
    ...usePreviousKeys(site, bucket.previousKeys, "s3"),
  ];
}

const below = (prefixes: string[]): string[] => prefixes.map((prefix) => `${prefix}*`);

/** Listing and getting below prefixes, each of which ends with a slash. */
export const readObjects = (site: Site, bucket: BucketRef, prefixes: string[]): Statement[] =>
  useObjects(site, bucket, below(prefixes), READ);

/** Reading and adding below prefixes, but no deleting. */
export const addObjects = (site: Site, bucket: BucketRef, prefixes: string[]): Statement[] =>
  useObjects(site, bucket, below(prefixes), ADD);

/** Reading, adding and deleting below prefixes. */
export const manageObjects = (site: Site, bucket: BucketRef, prefixes: string[]): Statement[] =>
  useObjects(site, bucket, below(prefixes), [...ADD, "s3:DeleteObject"]);

/** Deleting below prefixes so that no old version stays. It goes with `manageObjects` on the same. */
export const destroyObjects = (bucket: BucketRef, prefixes: string[]): Statement[] => [
  {
    Action: ["s3:DeleteObjectVersion"],
    Resource: below(prefixes).map((it) => pulumi.interpolate`${bucket.arn}/${it}`),
  },
];

/** Seeing which keys there are below prefixes, but not what they hold. */
export const listObjects = (bucket: BucketRef, prefixes: string[]): Statement[] => [
  { Action: ["s3:ListBucket"], Resource: [bucket.arn], Condition: { StringLike: { "s3:prefix": below(prefixes) } } },
];

/** Reading below prefixes, and deleting for good what has been read. */
export function drainObjects(site: Site, bucket: BucketRef, prefixes: string[]): Statement[] {
  const patterns = below(prefixes);
  const Resource = patterns.map((pattern) => pulumi.interpolate`${bucket.arn}/${pattern}`);
  return [
    ...readObjects(site, bucket, prefixes),
    { Action: ["s3:ListBucketVersions"], Resource: [bucket.arn], Condition: { StringLike: { "s3:prefix": patterns } } },
    { Action: ["s3:DeleteObject", "s3:DeleteObjectVersion"], Resource },
  ];
}

/** Actions on tables. Glue also checks each against the table's database and the catalog. */
export function useTables(site: Site, database: Text, tables: string[], actions: string[]): Statement[] {
  const paths = [
    "catalog",
    pulumi.interpolate`database/${database}`,
    ...tables.map((table) => pulumi.interpolate`table/${database}/${table}`),
  ];
  const onlyReads = actions.every((action) => /^glue:(Batch)?Get/.test(action));
  return [
    { Action: ["glue:GetDatabase", ...actions], Resource: paths.map((path) => arnOf(site, "glue", path)) },
    ...useCatalogKey(site, onlyReads ? "read" : "write"),
  ];
}

/** Writing to a log group that is under a customer key takes the use of that key. */
export function writeLogs(site: Site, groups: Text[]): Statement[] {
  const Resource = groups.map((group) => arnOf(site, "logs", pulumi.interpolate`log-group:${group}:*`));
  const Action = ["logs:CreateLogGroup", "logs:CreateLogStream", "logs:PutLogEvents"];
  return [{ Action, Resource }, ...useKey(site, site.serviceKey, "logs", "write")];
}

export function publishAlerts(site: Site, topic: Text): Statement[] {
  return [{ Action: ["sns:Publish"], Resource: [topic] }, ...useKey(site, site.serviceKey, "sns", "write")];
}

/** Metrics have no ARN; the namespace is as narrow as CloudWatch goes. */
export function putMetrics(namespaces: string[]): Statement[] {
  const Condition = { StringEquals: { "cloudwatch:namespace": namespaces } };
  return [{ Action: ["cloudwatch:PutMetricData"], Resource: ["*"], Condition }];
}

/** Glue's own readers first ask whether a folder is a file, by its name without the last slash. */
export function probeFolders(site: Site, bucket: BucketRef, prefixes: string[]): Statement[] {
  const keys = prefixes.map((prefix) => prefix.slice(0, -1));
  return [{ Action: ["s3:GetBucketLocation"], Resource: [bucket.arn] }, ...useObjects(site, bucket, keys, READ)];
}
