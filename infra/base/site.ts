import * as pulumi from "@pulumi/pulumi";

/** A stack's account and region, and the settings that all its resources share. */
export interface Site {
  /** Starts every name in AWS, so that stacks can share an account. */
  prefix: string;
  stack: string;
  partition: pulumi.Output<string>;
  region: pulumi.Output<string>;
  account: pulumi.Output<string>;
  tags: Record<string, string>;
  /** Whether data outlives `pulumi destroy`. */
  protect: boolean;
  logRetentionDays: number;
  permissionsBoundary?: string;
  /** The customer key of buckets and parameters. */
  key?: pulumi.Output<string>;
  /** The key of logs and alerts. Only a key that the stack made is known to let those services use it. */
  serviceKey?: pulumi.Output<string>;
  /** The keys that `key` replaced. Older objects and parameters are still under them. */
  previousKeys?: string[];
  /** The customer key of the account's Glue Data Catalog. */
  catalogKey?: string;
  /** Present where Lake Formation guards the catalog, so that IAM's permission is not enough. */
  lakeFormation?: { readers: string[] };
}

/** The site as one feed's resources see it: they carry the feed's name as a tag. */
export const siteOfFeed = (site: Site, feed: string): Site => ({
  ...site,
  tags: { ...site.tags, "headwater:feed": feed },
});

/** The ARN of something in the stack's own account and region. */
export function arnOf(site: Site, service: string, resource: pulumi.Input<string>): pulumi.Output<string> {
  return pulumi.interpolate`arn:${site.partition}:${service}:${site.region}:${site.account}:${resource}`;
}

/** The options of a resource that holds data: a protected stack neither deletes nor replaces it. */
export const dataProtection = ({ protect }: Site): pulumi.ResourceOptions => ({ protect, retainOnDelete: protect });
