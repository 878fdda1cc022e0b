/** All that a job is told. `npm run generate` makes Python's types for it, in jobs/headwater/settings/. */
import { createHash } from "node:crypto";
import { z } from "zod";
import { columnSettings } from "../feed/columns";
import { fileExport } from "../feed/exports";
import { DEFAULT_OCR_DOLLARS_PER_RUN, DEFAULT_OCR_REQUESTS_PER_SECOND } from "../feed/ocr";
import { type Feed, feedSchema } from "../feed/schema";
import { deletesTableOf, tableSpec, tables, tablesOf } from "../lake/tables";
import { encoderSettings } from "../text/neural";
import { DEFAULT_MAX_DOLLARS_PER_RUN, DEFAULT_REQUESTS_PER_SECOND, ENGINES } from "../text/schema";
import { termCountsTableOf, vectorsTableOf } from "../text/tables";

const secretRef = z
  .object({ store: z.enum(["ssm", "secretsmanager", "env", "file"]), name: z.string() })
  .meta({ id: "SecretRef", description: "Where a job finds a secret: a name, an ARN or a path. Never the value." });

const sftpOrigin = z
  .object({
    kind: z.literal("sftp"),
    host: z.string(),
    port: z.int(),
    user: z.string(),
    path: z.string(),
    knownHosts: z.string().describe("Lines in known_hosts format, or bare public keys."),
    credential: secretRef.optional().describe("A private key or a password. By default the user's agent and keys."),
    passphrase: secretRef.optional().describe("Unlocks an encrypted private key."),
    password: secretRef.optional().describe("For a server that wants a password after the key."),
  })
  .meta({ id: "SftpOrigin" });

const origin = z.discriminatedUnion("kind", [
  sftpOrigin,
  z.object({ kind: z.literal("folder"), path: z.string() }).meta({ id: "FolderOrigin" }),
  z.object({ kind: z.literal("s3"), url: z.string() }).meta({ id: "S3Origin" }),
  z
    .object({ kind: z.literal("stream"), bucket: z.string(), data: z.string(), failed: z.string() })
    .meta({ id: "StreamOrigin", description: "The two prefixes that Firehose writes to, and that ingest empties." }),
]);

const decryption = z
  .object({
    pgpKey: secretRef.describe("Our private key."),
    pgpPassphrase: secretRef.describe("Unlocks that key, or files that are encrypted with a passphrase alone."),
    pgpSigner: secretRef.describe("The partner's public key. With it, every file must be signed."),
    zipPassword: secretRef,
    fingerprint: z.string().describe("Changes when a secret that the stack stores changes."),
  })
  .partial()
  .meta({ id: "Decryption" });

const engine = z
  .object({
    name: z.enum(ENGINES),
    trial: z.enum(ENGINES).optional().describe("The engine of the feed's trial, if this run may use it."),
    maxDollarsPerRun: z.number().optional().meta({ default: DEFAULT_MAX_DOLLARS_PER_RUN }),
    requestsPerSecond: z.number().optional().meta({ default: DEFAULT_REQUESTS_PER_SECOND }),
    azure: z.object({ endpoint: z.string(), key: secretRef }).optional(),
  })
  .meta({ id: "EngineSettings" });

const ocr = z
  .object({
    maxDollarsPerRun: z.number().optional().meta({ default: DEFAULT_OCR_DOLLARS_PER_RUN }),
    requestsPerSecond: z.number().optional().meta({ default: DEFAULT_OCR_REQUESTS_PER_SECOND }),
  })
  .meta({ id: "OcrSettings" });

/** What differs between a laptop and each stack. */
const environment = z.object({
  lake: z.string().describe("A folder's absolute path, or s3://bucket."),
  origin: origin.optional().describe("Only ingest needs it."),
  decryption: decryption.optional().describe("Only curate needs it."),
  hashKey: secretRef.optional().describe("The key of `mask: hash`. Only curate reads it."),
  hashKeyVersion: z.string().optional().describe("Changes with a hash key that the stack stores."),
  engine,
  encoder: encoderSettings.optional().describe("Present where the run uses the neural engine."),
  ocr: ocr.optional().describe("Without it, Textract is not called."),
  aws: z
    .object({
      region: z.string(),
      database: z.string(),
      stack: z.string(),
      alertTopic: z.string(),
      metricNamespace: z.string(),
    })
    .optional()
    .describe("Absent on a laptop."),
});

const feedForJobs = feedSchema.omit({ views: true }).extend({
  columns: z.array(z.object({ name: z.string(), ...columnSettings.shape }).meta({ id: "Column" })),
  exports: z.array(z.object({ name: z.string(), ...fileExport.shape }).meta({ id: "Export" })),
});

export const jobSettingsSchema = environment.extend({
  version: z.literal(1),
  feed: feedForJobs,
  tables: tables.extend({ deletes: tableSpec, vectors: tableSpec.optional(), termCounts: tableSpec.optional() }),
  feedDigest: z.string().describe("Changes when files would be read differently."),
});

export type SecretRef = z.output<typeof secretRef>;
export type SftpOrigin = z.output<typeof sftpOrigin>;
export type Origin = z.output<typeof origin>;
export type Decryption = z.output<typeof decryption>;
export type EngineSettings = z.output<typeof engine>;
export type Environment = z.output<typeof environment>;
export type JobSettings = z.output<typeof jobSettingsSchema>;

export function jobSettings(feed: Feed, environment: Environment): JobSettings {
  const { views: _, ...forJobs } = feed;
  const allTables = {
    ...tablesOf(feed),
    deletes: deletesTableOf(feed),
    vectors: vectorsTableOf(feed),
    termCounts: termCountsTableOf(feed),
  };
  // The job is given the converted model. The path of its source would differ between the machines that deploy.
  const text = feed.text && { ...feed.text, model: undefined };
  return { version: 1, feed: { ...forJobs, text }, tables: allTables, feedDigest: digestOf(feed), ...environment };
}

/**
 * Lakes store this digest, so an unchanged feed must keep it from release to release. That is why a new setting is
 * optional and has no default in the schema.
 */
function digestOf(feed: Feed): string {
  const reading = [feed.format, feed.columns, feed.key, feed.latestBy, feed.partitionBy, feed.maxRejectRate];
  const settings = feed.load ? [...reading, feed.load] : reading;
  if (feed.source.stream) settings.push(feed.source.stream);
  return createHash("sha256").update(JSON.stringify(settings)).digest("hex").slice(0, 16);
}
