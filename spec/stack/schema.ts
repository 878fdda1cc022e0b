/** A stack's settings. Each description reaches editors: see typings.ts. */
import { z } from "zod";
import { PREFIX_LIMIT } from "./names";
import { perFeed } from "./per-feed";
import { cron } from "./schedule";
import { deferred, keyArn, secret } from "./secret";

const network = z
  .strictObject({
    mode: z
      .enum(["none", "new", "existing"])
      .default("none")
      .describe("`new` makes a VPC with one fixed address, and `existing` uses `subnetIds`. Default: none."),
    cidr: z
      .cidrv4("Use a range such as 10.0.0.0/16.")
      .regex(/\/(1[6-9]|2[0-4])$/, "Use a range from /16 to /24.")
      .default("10.0.0.0/16")
      .describe("The addresses of a new VPC. It cannot change once deployed. Default: 10.0.0.0/16."),
    zone: z
      .string()
      .regex(/^[a-z]+(-[a-z]+)+-\d+[a-z]$/, "Use an Availability Zone, such as eu-west-1b, and no Local Zone.")
      .optional()
      .describe("The Availability Zone of a new VPC. It cannot change once deployed. Default: the region's first."),
    subnetIds: z
      .array(z.string().regex(/^subnet-\w+$/, "Use a subnet's id."))
      .default([])
      .describe("Private subnets of one VPC, for `mode: existing`. Default: none."),
  })
  .refine(({ mode, subnetIds }) => (mode === "existing") === subnetIds.length > 0, {
    path: ["subnetIds"],
    message: "List private subnets with `mode: existing`, and with no other mode.",
  })
  .refine(({ mode, zone }) => mode === "new" || !zone, {
    path: ["zone"],
    message: "Name a zone only with `mode: new`.",
  });

const principals = z
  .array(
    z
      .string()
      .regex(
        /^arn:aws[a-z-]*:quicksight:[a-z0-9-]+:\d{12}:(user|group)\/[^/]+\/.+$/,
        "Use the ARN of a QuickSight user or group.",
      ),
  )
  .max(32)
  .default([]);

/** How often each edition lets a data set be refreshed in 24 hours. */
export const REFRESHES_A_DAY = { enterprise: 32, standard: 8 };

const quicksight = z.strictObject({
  principals: principals.describe(
    "The ARNs of the users and groups that own the dashboards. Default: none, and nothing of QuickSight is declared.",
  ),
  readers: principals.describe("The ARNs of the users and groups that may view the dashboards. Default: none."),
  edition: z
    .enum(["enterprise", "standard"])
    .default("enterprise")
    .describe("The account's edition. Standard is likely to refuse the deployment. Default: enterprise."),
  refreshSchedule: cron
    .default("cron(0 6 * * ? *)")
    .describe("When to refresh SPICE, besides after each run. Default: cron(0 6 * * ? *)."),
});

export const lakeFormation = z.strictObject({
  readers: z
    .array(z.string().regex(/^arn:aws[a-z-]*:(iam|quicksight):[a-z0-9-]*:\d{12}:.+$/, "Use a role's or user's ARN."))
    .default([])
    .describe("The ARNs of the roles and users that may query every table and view. Default: none."),
});

const adopt = z
  .strictObject({
    bucket: z.string().describe("The name of the lake's bucket. Default: a new one."),
    database: z
      .string()
      .regex(/^\d{12}:\w+$/, "Use ACCOUNT_ID:DATABASE_NAME.")
      .describe("The lake's database, as ACCOUNT_ID:DATABASE_NAME. Default: a new one."),
    key: z
      .string()
      .regex(/^[\w-]+$/, "Use the key's id, which ends its ARN.")
      .describe("The id of the key that `kmsKey: true` made. Default: a new one."),
    address: z
      .string()
      .regex(/^eipalloc-\w+$/, "Use an allocation id, such as eipalloc-0a1b2c3d.")
      .describe("The allocation id of the address that `network.mode: new` made. Default: a new one."),
  })
  .partial();

const alerts = z.strictObject({
  emails: z
    .array(z.email("Use an e-mail address."))
    .default([])
    .describe("The addresses to subscribe. Each must confirm a first message. Default: none."),
});

const RETENTION_DAYS = [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2557, 3653];
const TAG_TEXT = /^[\p{L}\p{N} _.:/=+@-]*$/u;
const tagText = z.coerce
  .string<string>()
  .refine((text) => TAG_TEXT.test(text), "Use letters, digits, spaces and _ . : / = + - @.");

export const stackSchema = z.strictObject({
  ...perFeed.shape,
  streamSchedule: z
    .union([z.literal("manual"), cron])
    .optional()
    .describe("When the feeds that have a `source.stream` run, such as cron(0/15 * * * ? *). Default: `schedule`."),
  overrides: z
    .record(z.string(), perFeed)
    .default({})
    .describe("Settings for single feeds, by the feed's name. Default: none."),
  prefix: z
    .string()
    .regex(/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/, "Use lower-case letters, digits and single hyphens.")
    .max(PREFIX_LIMIT)
    .optional()
    .describe("Starts every name in AWS. It cannot change once deployed. Default: <project>-<stack>."),
  protect: z
    .boolean()
    .default(true)
    .describe("Keeps the lake's bucket, database, key and address from `pulumi destroy`. Default: true."),
  bucket: z
    .union([deferred, z.string().regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, "Use a bucket's name alone.")])
    .optional()
    .describe("An existing bucket for the lake. It cannot change once deployed. Default: a new bucket."),
  kmsKey: z
    .union([z.boolean(), keyArn, deferred], "Use true for a new key, or a key's ARN.")
    .default(false)
    .describe("`true` for a new customer key, which must then stay, or an existing key's ARN. Default: false."),
  previousKmsKeys: z
    .array(keyArn)
    .default([])
    .describe("The ARNs that `kmsKey` had before, so that the roles can read what is under them. Default: none."),
  catalogKmsKey: keyArn
    .optional()
    .describe("The ARN of the customer key that encrypts the account's Glue Data Catalog. Default: none."),
  hashKey: secret
    .optional()
    .describe("The key of every column with `mask: hash`, or its ARN. Required where a feed has such a column."),
  lakeFormation: z
    .union([z.boolean(), lakeFormation.meta({ title: "LakeFormationSettings" })])
    .default(false)
    .transform((given) => (given === true ? { readers: [] } : given || undefined))
    .describe("Declares Lake Formation grants for the stack's roles, and for any `readers`. Default: false."),
  adopt: adopt
    .default({})
    .describe("What a destroyed, protected stack left behind, for this one to take over. Default: nothing."),
  logRetentionDays: z
    .literal(RETENTION_DAYS)
    .default(30)
    .meta({ title: "number" })
    .describe("How long the Spark jobs' and the refresh function's logs are kept. Default: 30."),
  permissionsBoundary: z
    .string()
    .regex(/^arn:aws[a-z-]*:iam::\w+:policy\/.+$/, "Use an IAM policy's ARN.")
    .optional()
    .describe("The ARN of a policy to set as the boundary of every role. Default: none."),
  network: network.prefault({}).describe("Where ingest connects from. Default: an AWS address that changes."),
  alerts: alerts.prefault({}).describe("Who is told of failures and held files. Default: the SNS topic alone."),
  quicksight: quicksight.prefault({}).describe("Who owns and views the dashboards. Default: no dashboards."),
  tags: z
    .record(tagText.min(1).max(128), tagText.max(256))
    .default({})
    .describe("Tags for every resource, besides `headwater:stack` and `headwater:feed`. Default: none."),
});

export type Stack = z.output<typeof stackSchema>;
export type QuickSightSettings = Stack["quicksight"];
export type { StackInput } from "./input";
export type { PerFeed, Sftp } from "./per-feed";
export type { Secret } from "./secret";
