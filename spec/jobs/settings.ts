import { createHash } from "node:crypto";
import type { Feed } from "../feed/schema";
import { type Tables, tablesOf } from "../lake/tables";
import type { EngineName } from "../text/schema";

/** Where a job finds a secret: a parameter's or secret's name or ARN, a variable's name, or a path. Never the value. */
export interface SecretRef {
  store: "ssm" | "secretsmanager" | "env" | "file";
  name: string;
}

export interface SftpOrigin {
  kind: "sftp";
  host: string;
  port: number;
  user: string;
  path: string;
  /** Lines in known_hosts format, or bare public keys. */
  knownHosts: string;
  /** A private key or a password. Without it, the user's SSH agent and default keys are tried. */
  credential?: SecretRef;
  /** Unlocks an encrypted private key. */
  passphrase?: SecretRef;
}

export type Origin = SftpOrigin | { kind: "folder"; path: string } | { kind: "s3"; url: string };

export interface EngineSettings {
  name: EngineName;
  /** What one run may spend on a paid engine. */
  maxDollarsPerRun?: number;
  /** The cap for the whole job. */
  requestsPerSecond?: number;
  azure?: { endpoint: string; key: SecretRef };
}

/** What differs between a laptop and each stack. */
export interface Environment {
  /** A folder's absolute path, or s3://bucket. */
  lake: string;
  /** Only ingest needs it. */
  origin?: Origin;
  engine: EngineSettings;
  /** Absent on a laptop. */
  aws?: { region: string; database: string; stack: string; alertTopic: string; metricNamespace: string };
}

/** All that a job is told. jobs/headwater/settings.py reads it. */
export interface JobSettings extends Environment {
  version: 1;
  feed: Omit<Feed, "views">;
  tables: Tables;
  /** Changes when files would be read differently, which is when held files get another try. */
  feedDigest: string;
}

export function jobSettings(feed: Feed, environment: Environment): JobSettings {
  const { views: _, ...forJobs } = feed;
  const reading = [feed.format, feed.columns, feed.key, feed.latestBy, feed.partitionBy, feed.maxRejectRate];
  const feedDigest = createHash("sha256").update(JSON.stringify(reading)).digest("hex").slice(0, 16);
  return { version: 1, feed: forJobs, tables: tablesOf(feed), feedDigest, ...environment };
}
