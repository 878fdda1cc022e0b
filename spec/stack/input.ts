// Generated from schema.ts by `npm run build`. Do not edit.

import type { Deferred } from "./secret";

/** A secret that AWS holds already. */
export interface SecretArn {
  /** The SSM parameter or Secrets Manager secret that holds the bare value. Required. */
  arn: string | Deferred;
  /** The ARN of the customer key that it is under. Default: the service's own key. */
  kmsKey?: string | Deferred;
}

export interface LakeFormationSettings {
  /** The ARNs of the roles and users that may query every table and view. Default: none. */
  readers?: string[];
}

/** What a stack sets for all feeds, and may set again for one under `overrides`. */
export interface FeedSettings {
  /** When the feed runs: cron(minute hour day month weekday year), in UTC. Default: manual. */
  schedule?: "manual" | string;
  /** The workers of each Spark job. Default: 2. */
  workers?: number;
  /** The size of each worker. Default: G.1X. */
  workerType?: "G.1X" | "G.2X" | "G.4X" | "G.8X";
  /** Runs Spark on spare capacity: a third cheaper, but a run may wait and then fail. Default: false. */
  flex?: boolean;
  /** Makes `workers` the most that a run uses. Default: false. */
  autoScaling?: boolean;
  /** How long each job may run. Default: 120. */
  timeoutMinutes?: number;
  /** The DPUs of the ingest job: 0.0625 (1 GB) or 1 (16 GB). Default: 0.0625. */
  ingestCapacity?: number | string;
  /** Crawls landed files and exports. Tables and views need no crawler. Default: true, and false for a stream. */
  crawl?: boolean;
  /** Sends Glue's own job metrics to CloudWatch, which bills them. Default: false. */
  sparkMetrics?: boolean;
  /** The partner's server. Required unless the feed is a stream, or its files are in S3. */
  sftp?: {
    /** The server's name or address. Required. */
    host?: string;
    /** The server's port. Default: 22. */
    port?: number;
    /** The user to log in as. Required. */
    user?: string | number;
    /** The server's public keys, as ssh-keyscan prints them. Ingest connects to no other. Required. */
    hostKey?: string;
    /** The private key to log in with, or its ARN. Default: none, and the password is used. */
    privateKey?: string | number | Deferred | SecretArn;
    /** Unlocks an encrypted `privateKey`. Default: none. */
    passphrase?: string | number | Deferred | SecretArn;
    /** The password, or its ARN. With a `privateKey`, both are offered. Default: none. */
    password?: string | number | Deferred | SecretArn;
  };
  /** The ARN of the customer key of a source bucket in S3. Default: none. */
  sourceKmsKey?: string;
  /** The keys and passwords that open encrypted files. Default: none. */
  decryption?: {
    /** Your armoured OpenPGP private key, or its ARN. Default: none. */
    pgpKey?: string | number | Deferred | SecretArn;
    /** Unlocks `pgpKey`, or files encrypted with a passphrase alone. Default: none. */
    pgpPassphrase?: string | number | Deferred | SecretArn;
    /** The partner's armoured public key, which must then sign every file. Default: none. */
    pgpSigner?: string | number | Deferred | SecretArn;
    /** The password of encrypted zip archives, or its ARN. Default: none. */
    zipPassword?: string | number | Deferred | SecretArn;
  };
  /** The limits of Textract, for feeds with `format.ocr: textract`. Default: see each. */
  ocr?: {
    /** What Textract may cost in a run. Other documents wait. Default: 5. */
    maxDollarsPerRun?: number | string;
    /** How fast Textract is called. Default: 5. */
    requestsPerSecond?: number | string;
  };
  /** The engine that scores texts, and its limits. Default: the feed's engine. */
  text?: {
    /** What scores texts in this stack. Default: the feed's own `text.engine`. */
    engine?: "local" | "neural" | "comprehend" | "azure";
    /** Whether a feed's `text.trial` may use its engine in this stack. Default: true. */
    trial?: boolean;
    /** What a paid engine may spend in a run. Other texts wait. Default: 25. */
    maxDollarsPerRun?: number | string;
    /** How fast a paid engine is called. Default: 10. */
    requestsPerSecond?: number | string;
    /** The Azure AI Language resource, for the engine `azure`. Default: none. */
    azure?: {
      /** The resource's address, such as https://NAME.cognitiveservices.azure.com. Required. */
      endpoint: string;
      /** The resource's key, or its ARN. Required. */
      key: string | number | Deferred | SecretArn;
    };
  };
}

/** A stack's settings as their author writes them. */
export interface StackInput extends FeedSettings {
  /** Settings for single feeds, by the feed's name. Default: none. */
  overrides?: Record<string, FeedSettings>;
  /** When the feeds that have a `source.stream` run, such as cron(0/15 * * * ? *). Default: `schedule`. */
  streamSchedule?: "manual" | string;
  /** Starts every name in AWS. It cannot change once deployed. Default: <project>-<stack>. */
  prefix?: string;
  /** Keeps the lake's bucket, database, key and address from `pulumi destroy`. Default: true. */
  protect?: boolean;
  /** An existing bucket for the lake. It cannot change once deployed. Default: a new bucket. */
  bucket?: Deferred | string;
  /** `true` for a new customer key, which must then stay, or an existing key's ARN. Default: false. */
  kmsKey?: boolean | string | Deferred;
  /** The ARNs that `kmsKey` had before, so that the roles can read what is under them. Default: none. */
  previousKmsKeys?: string[];
  /** The ARN of the customer key that encrypts the account's Glue Data Catalog. Default: none. */
  catalogKmsKey?: string;
  /** The key of every column with `mask: hash`, or its ARN. Required where a feed has such a column. */
  hashKey?: string | number | Deferred | SecretArn;
  /** Declares Lake Formation grants for the stack's roles, and for any `readers`. Default: false. */
  lakeFormation?: boolean | LakeFormationSettings;
  /** What a destroyed, protected stack left behind, for this one to take over. Default: nothing. */
  adopt?: {
    /** The name of the lake's bucket. Default: a new one. */
    bucket?: string;
    /** The lake's database, as ACCOUNT_ID:DATABASE_NAME. Default: a new one. */
    database?: string;
    /** The id of the key that `kmsKey: true` made. Default: a new one. */
    key?: string;
    /** The allocation id of the address that `network.mode: new` made. Default: a new one. */
    address?: string;
  };
  /** How long the Spark jobs' and the refresh function's logs are kept. Default: 30. */
  logRetentionDays?: number;
  /** The ARN of a policy to set as the boundary of every role. Default: none. */
  permissionsBoundary?: string;
  /** Where ingest connects from. Default: an AWS address that changes. */
  network?: {
    /** `new` makes a VPC with one fixed address, and `existing` uses `subnetIds`. Default: none. */
    mode?: "none" | "new" | "existing";
    /** The addresses of a new VPC. It cannot change once deployed. Default: 10.0.0.0/16. */
    cidr?: string;
    /** The Availability Zone of a new VPC. It cannot change once deployed. Default: the region's first. */
    zone?: string;
    /** Private subnets of one VPC, for `mode: existing`. Default: none. */
    subnetIds?: string[];
  };
  /** Who is told of failures and held files. Default: the SNS topic alone. */
  alerts?: {
    /** The addresses to subscribe. Each must confirm a first message. Default: none. */
    emails?: string[];
  };
  /** Who owns and views the dashboards. Default: no dashboards. */
  quicksight?: {
    /** The ARNs of the users and groups that own the dashboards. Default: none, and nothing of QuickSight is declared. */
    principals?: string[];
    /** The ARNs of the users and groups that may view the dashboards. Default: none. */
    readers?: string[];
    /** The account's edition. Standard is likely to refuse the deployment. Default: enterprise. */
    edition?: "enterprise" | "standard";
    /** When to refresh SPICE, besides after each run. Default: cron(0 6 * * ? *). */
    refreshSchedule?: string;
  };
  /** Tags for every resource, besides `headwater:stack` and `headwater:feed`. Default: none. */
  tags?: Record<string, string>;
}
