import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { bucketName } from "../../spec/stack/names";
import { policyOf } from "./policy";
import { dataProtection, type Site } from "./site";

/** A bucket, ours or not. */
export interface BucketRef {
  name: pulumi.Output<string>;
  arn: pulumi.Output<string>;
  /** The customer key that its objects are under. */
  key?: pulumi.Input<string>;
  /** The keys that older objects may be under. */
  previousKeys?: string[];
}

export function existingBucket(site: Site, name: pulumi.Input<string>, key?: pulumi.Input<string>): BucketRef {
  return { name: pulumi.output(name), arn: pulumi.interpolate`arn:${site.partition}:s3:::${name}`, key };
}

export interface SecureBucketArgs {
  site: Site;
  /** One word of the bucket's name. Changing it replaces the bucket. */
  purpose: string;
  /** Whether a protected stack keeps the bucket. Others are emptied and deleted with the stack. */
  holdsData?: boolean;
  /** The name of the same bucket, where a destroyed stack left it behind. */
  adopt?: string;
  /** Scratch space. An empty prefix is the whole bucket. */
  expire?: { prefix: string; days: number };
}

const OLD_VERSION_DAYS = 30;

/** Private, versioned, encrypted and TLS-only. */
export class SecureBucket extends pulumi.ComponentResource implements BucketRef {
  /** Resolves once the bucket is configured, so that no object precedes its encryption or versioning. */
  readonly name: pulumi.Output<string>;
  readonly arn: pulumi.Output<string>;
  readonly key?: pulumi.Output<string>;
  readonly previousKeys?: string[];
  readonly nodes: { bucket: aws.s3.Bucket };

  constructor(name: string, args: SecureBucketArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:SecureBucket", name, {}, opts);
    const { site, purpose, holdsData = false } = args;
    const kept = { parent: this, ...(holdsData && dataProtection(site)) };
    const bucket = new aws.s3.Bucket(
      name,
      {
        bucket: pulumi
          .all([site.account, site.region])
          .apply(([account, region]) => bucketName(site.prefix, purpose, account, region)),
        forceDestroy: !kept.protect,
        tags: site.tags,
      },
      { ...kept, import: args.adopt },
    );
    const lastSetting = configure(name, bucket, args, { parent: this, retainOnDelete: kept.retainOnDelete });
    this.name = pulumi.all([bucket.bucket, lastSetting.id]).apply(([configured]) => configured);
    this.arn = bucket.arn;
    this.key = site.key;
    this.previousKeys = site.previousKeys;
    this.nodes = { bucket };
    this.registerOutputs();
  }
}

/** S3 refuses concurrent changes to one bucket's settings, so each waits for the one before. */
function configure(
  name: string,
  { bucket, arn }: aws.s3.Bucket,
  { site, expire }: SecureBucketArgs,
  opts: pulumi.CustomResourceOptions,
): pulumi.CustomResource {
  const after = (dependsOn: pulumi.Resource): pulumi.CustomResourceOptions => ({ ...opts, dependsOn });
  const access = new aws.s3.BucketPublicAccessBlock(
    name,
    { bucket, blockPublicAcls: true, blockPublicPolicy: true, ignorePublicAcls: true, restrictPublicBuckets: true },
    opts,
  );
  const tlsOnly = policyOf([
    {
      Effect: "Deny",
      Principal: "*",
      Action: ["s3:*"],
      Resource: [arn, pulumi.interpolate`${arn}/*`],
      Condition: { Bool: { "aws:SecureTransport": "false" } },
    },
  ]);
  const policy = new aws.s3.BucketPolicy(name, { bucket, policy: tlsOnly }, after(access));
  const byDefault = site.key ? { sseAlgorithm: "aws:kms", kmsMasterKeyId: site.key } : { sseAlgorithm: "AES256" };
  const encryption = new aws.s3.BucketServerSideEncryptionConfiguration(
    name,
    { bucket, rules: [{ applyServerSideEncryptionByDefault: byDefault, bucketKeyEnabled: site.key !== undefined }] },
    after(policy),
  );
  const versioning = new aws.s3.BucketVersioning(
    name,
    { bucket, versioningConfiguration: { status: "Enabled" } },
    after(encryption),
  );
  return new aws.s3.BucketLifecycleConfiguration(name, { bucket, rules: lifecycleRules(expire) }, after(versioning));
}

function lifecycleRules(expire: SecureBucketArgs["expire"]): aws.types.input.s3.BucketLifecycleConfigurationRule[] {
  const leftovers = {
    id: "leftovers",
    status: "Enabled",
    filter: {},
    abortIncompleteMultipartUpload: { daysAfterInitiation: 7 },
    noncurrentVersionExpiration: { noncurrentDays: OLD_VERSION_DAYS },
    expiration: { expiredObjectDeleteMarker: true },
  };
  if (!expire) return [leftovers];
  const filter = expire.prefix ? { prefix: expire.prefix } : {};
  return [leftovers, { id: "scratch", status: "Enabled", filter, expiration: { days: expire.days } }];
}
