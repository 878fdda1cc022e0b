import { z } from "zod";
import { DEFAULT_OCR_DOLLARS_PER_RUN, DEFAULT_OCR_REQUESTS_PER_SECOND } from "../feed/ocr";
import { DEFAULT_MAX_DOLLARS_PER_RUN, DEFAULT_REQUESTS_PER_SECOND, ENGINES } from "../text/schema";
import { cron } from "./schedule";
import { keyArn, secret } from "./secret";

const sftp = z.strictObject({
  host: z
    .string()
    .regex(/^[\w.:-]+$/, "Use a host's name or address alone, without sftp:// or a user.")
    .describe("The server's name or address. Required."),
  port: z.int().min(1).max(65_535).describe("The server's port. Default: 22."),
  user: z.union([z.string().min(1), z.int().transform(String)]).describe("The user to log in as. Required."),
  hostKey: z
    .string()
    .regex(/(^|\s)(ssh|ecdsa|sk)-\S+ +\S+/, "Use the line that headwater doctor or ssh-keyscan prints.")
    .describe("The server's public keys, as ssh-keyscan prints them. Ingest connects to no other. Required."),
  privateKey: secret.describe("The private key to log in with, or its ARN. Default: none, and the password is used."),
  passphrase: secret.describe("Unlocks an encrypted `privateKey`. Default: none."),
  password: secret.describe("The password, or its ARN. With a `privateKey`, both are offered. Default: none."),
});

const decryption = z.strictObject({
  pgpKey: secret.describe("Your armoured OpenPGP private key, or its ARN. Default: none."),
  pgpPassphrase: secret.describe("Unlocks `pgpKey`, or files encrypted with a passphrase alone. Default: none."),
  pgpSigner: secret.describe("The partner's armoured public key, which must then sign every file. Default: none."),
  zipPassword: secret.describe("The password of encrypted zip archives, or its ARN. Default: none."),
});

// `pulumi config set --path` stores a fraction as text.
const amount = z.coerce.number<number | string>().meta({ title: "number | string" });

const azure = z.strictObject({
  endpoint: z
    .string()
    .regex(/^https:\/\/[^\s/]+\/?$/, "Use https://NAME.cognitiveservices.azure.com.")
    .describe("The resource's address, such as https://NAME.cognitiveservices.azure.com. Required."),
  key: secret.describe("The resource's key, or its ARN. Required."),
});

const text = z.strictObject({
  engine: z.enum(ENGINES).describe("What scores texts in this stack. Default: the feed's own `text.engine`."),
  trial: z.boolean().describe("Whether a feed's `text.trial` may use its engine in this stack. Default: true."),
  maxDollarsPerRun: amount
    .min(0)
    .describe(`What a paid engine may spend in a run. Other texts wait. Default: ${DEFAULT_MAX_DOLLARS_PER_RUN}.`),
  requestsPerSecond: amount
    .positive()
    .describe(`How fast a paid engine is called. Default: ${DEFAULT_REQUESTS_PER_SECOND}.`),
  azure: azure.describe("The Azure AI Language resource, for the engine `azure`. Default: none."),
});

const ocr = z.strictObject({
  maxDollarsPerRun: amount
    .min(0)
    .describe(`What Textract may cost in a run. Other documents wait. Default: ${DEFAULT_OCR_DOLLARS_PER_RUN}.`),
  requestsPerSecond: amount
    .positive()
    .describe(`How fast Textract is called. Default: ${DEFAULT_OCR_REQUESTS_PER_SECOND}.`),
});

/** What a stack sets for all feeds, and may set again for one under `overrides`. */
export const perFeed = z
  .strictObject({
    schedule: z
      .union([z.literal("manual"), cron])
      .describe("When the feed runs: cron(minute hour day month weekday year), in UTC. Default: manual."),
    workers: z.int().min(2).max(299).describe("The workers of each Spark job. Default: 2."),
    workerType: z.enum(["G.1X", "G.2X", "G.4X", "G.8X"]).describe("The size of each worker. Default: G.1X."),
    flex: z
      .boolean()
      .describe("Runs Spark on spare capacity: a third cheaper, but a run may wait and then fail. Default: false."),
    autoScaling: z.boolean().describe("Makes `workers` the most that a run uses. Default: false."),
    timeoutMinutes: z.int().min(1).max(10_080).describe("How long each job may run. Default: 120."),
    ingestCapacity: amount
      .refine((dpu) => [0.0625, 1].includes(dpu), "Use 0.0625 or 1.")
      .describe("The DPUs of the ingest job: 0.0625 (1 GB) or 1 (16 GB). Default: 0.0625."),
    crawl: z
      .boolean()
      .describe(
        "Crawls landed files and exports. Tables and views need no crawler. Default: true, and false for a stream.",
      ),
    sparkMetrics: z.boolean().describe("Sends Glue's own job metrics to CloudWatch, which bills them. Default: false."),
    sftp: sftp
      .partial()
      .describe("The partner's server. Required unless the feed is a stream, or its files are in S3."),
    sourceKmsKey: keyArn.describe("The ARN of the customer key of a source bucket in S3. Default: none."),
    decryption: decryption.partial().describe("The keys and passwords that open encrypted files. Default: none."),
    ocr: ocr.partial().describe("The limits of Textract, for feeds with `format.ocr: textract`. Default: see each."),
    text: text.partial().describe("The engine that scores texts, and its limits. Default: the feed's engine."),
  })
  .partial();

export type PerFeed = z.output<typeof perFeed>;
export type Sftp = z.output<typeof sftp>;
