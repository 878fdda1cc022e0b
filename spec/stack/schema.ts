import { z } from "zod";
import { ENGINES } from "../text/schema";
import { PREFIX_LIMIT } from "./names";
import { cron } from "./schedule";

/** A Pulumi output, which `spec` carries along and never opens. */
export interface Deferred {
  apply: unknown;
}

const isDeferred = (value: unknown): value is Deferred => typeof value === "object" && !!value && "apply" in value;
const deferred = z.custom<Deferred>(isDeferred);

const SECRET_ARN =
  /^arn:aws[a-z-]*:(ssm:[a-z0-9-]+:\d{12}:parameter\/|secretsmanager:[a-z0-9-]+:\d{12}:secret:)[\w./+=@-]+$/;
const keyArn = z
  .string()
  .regex(/^arn:aws[a-z-]*:kms:[a-z0-9-]+:\d{12}:key\/[\w-]+$/, "Use a KMS key's ARN, not its alias.");

/** A value for the stack to store, or the place where it is stored already. */
export type Secret = { value: string | Deferred } | { arn: string; kmsKey?: string };

const secret = z
  .union([
    z.union([z.string().min(1), z.number().transform(String), deferred], "Use the secret itself, or its ARN."),
    z.strictObject({
      arn: z.string().regex(SECRET_ARN, "Use the ARN of an SSM parameter or a Secrets Manager secret."),
      kmsKey: keyArn.optional(),
    }),
  ])
  .transform((given): Secret => {
    if (typeof given !== "string") return isDeferred(given) ? { value: given } : given;
    return SECRET_ARN.test(given) ? { arn: given } : { value: given };
  });

const sftp = z.strictObject({
  host: z.string().regex(/^[\w.:-]+$/, "Use a host's name or address alone, without sftp:// or a user."),
  port: z.int().min(1).max(65_535),
  user: z.union([z.string().min(1), z.int().transform(String)]),
  hostKey: z
    .string()
    .regex(/(^|\s)(ssh|ecdsa|sk)-\S+ +\S+/, "Use the line that headwater doctor or ssh-keyscan prints."),
  privateKey: secret,
  passphrase: secret,
  password: secret,
});

// `pulumi config set --path` stores a fraction as text.
const amount = z.coerce.number<number | string>();

const text = z.strictObject({
  engine: z.enum(ENGINES),
  maxDollarsPerRun: amount.min(0),
  requestsPerSecond: amount.positive(),
  azure: z.strictObject({
    endpoint: z.string().regex(/^https:\/\/[^\s/]+\/?$/, "Use https://NAME.cognitiveservices.azure.com."),
    key: secret,
  }),
});

const WORKER_TYPES = ["G.1X", "G.2X", "G.4X", "G.8X"] as const;

/** What a stack sets for all feeds, and may set again for one under `overrides`. */
const perFeed = z
  .strictObject({
    schedule: z.union([z.literal("manual"), cron]),
    workers: z.int().min(2).max(299),
    workerType: z.enum(WORKER_TYPES),
    flex: z.boolean(),
    autoScaling: z.boolean(),
    timeoutMinutes: z.int().min(1).max(10_080),
    ingestCapacity: amount.refine((dpu) => [0.0625, 1].includes(dpu), "Use 0.0625 or 1."),
    crawl: z.boolean(),
    sftp: sftp.partial(),
    sourceKmsKey: keyArn,
    text: text.partial(),
  })
  .partial();

const network = z
  .strictObject({
    mode: z.enum(["none", "new", "existing"]).default("none"),
    cidr: z
      .cidrv4("Use a range such as 10.0.0.0/16.")
      .regex(/\/(1[6-9]|2[0-4])$/, "Use a range from /16 to /24.")
      .default("10.0.0.0/16"),
    subnetIds: z.array(z.string().regex(/^subnet-\w+$/, "Use a subnet's id.")).default([]),
  })
  .refine(({ mode, subnetIds }) => (mode === "existing") === subnetIds.length > 0, {
    path: ["subnetIds"],
    message: "List private subnets with `mode: existing`, and with no other mode.",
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
  .max(32);

/** How often each edition lets a data set be refreshed in 24 hours. */
export const REFRESHES_A_DAY = { enterprise: 32, standard: 8 };

const quicksight = z.strictObject({
  principals: principals.default([]),
  readers: principals.default([]),
  edition: z.enum(["enterprise", "standard"]).default("enterprise"),
  refreshSchedule: cron.default("cron(0 6 * * ? *)"),
});

const RETENTION_DAYS = [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2557, 3653];
const TAG_TEXT = /^[\p{L}\p{N} _.:/=+@-]*$/u;
const tagText = z.coerce.string<string>().regex(TAG_TEXT, "Use letters, digits, spaces and _ . : / = + - @.");

export const stackSchema = z.strictObject({
  ...perFeed.shape,
  overrides: z.record(z.string(), perFeed).default({}),
  prefix: z
    .string()
    .regex(/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/, "Use lower-case letters, digits and single hyphens.")
    .max(PREFIX_LIMIT)
    .optional(),
  protect: z.boolean().default(true),
  bucket: z
    .union([deferred, z.string().regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, "Use a bucket's name alone.")])
    .optional(),
  kmsKey: z.union([z.boolean(), keyArn, deferred], "Use true for a new key, or a key's ARN.").default(false),
  logRetentionDays: z.literal(RETENTION_DAYS).default(30),
  permissionsBoundary: z
    .string()
    .regex(/^arn:aws[a-z-]*:iam::\w+:policy\/.+$/, "Use an IAM policy's ARN.")
    .optional(),
  network: network.prefault({}),
  alerts: z.strictObject({ emails: z.array(z.email("Use an e-mail address.")).default([]) }).prefault({}),
  quicksight: quicksight.prefault({}),
  tags: z.record(tagText.min(1).max(128), tagText.max(256)).default({}),
});

/** A stack's settings as their author writes them. docs/deploy.md describes each. */
export type StackInput = z.input<typeof stackSchema>;
export type Stack = z.output<typeof stackSchema>;
export type PerFeed = z.output<typeof perFeed>;
export type Sftp = z.output<typeof sftp>;
export type QuickSightSettings = Stack["quicksight"];
