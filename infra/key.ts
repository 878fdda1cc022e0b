import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { policyOf } from "./base/policy";
import { arnOf, dataProtection, type Site } from "./base/site";

/** A customer key for the stack's buckets, parameters, logs and alerts. */
export function createKey(name: string, site: Site, opts: pulumi.CustomResourceOptions): aws.kms.Key {
  // In a key policy, "*" is the key itself.
  const Resource = ["*"];
  const policy = policyOf([
    // Hands control of the key to IAM. KMS refuses a policy that locks the account out.
    {
      Principal: { AWS: pulumi.interpolate`arn:${site.partition}:iam::${site.account}:root` },
      Action: ["kms:*"],
      Resource,
    },
    {
      Principal: { Service: pulumi.interpolate`logs.${site.region}.amazonaws.com` },
      Action: ["kms:Encrypt", "kms:Decrypt", "kms:ReEncrypt*", "kms:GenerateDataKey*", "kms:DescribeKey"],
      Resource,
      Condition: { ArnLike: { "kms:EncryptionContext:aws:logs:arn": arnOf(site, "logs", "log-group:*") } },
    },
    // EventBridge passes no source account on its way to an encrypted topic, so a condition would silence alerts.
    ...["events", "cloudwatch"].map((service) => ({
      Principal: { Service: `${service}.amazonaws.com` },
      Action: ["kms:Decrypt", "kms:GenerateDataKey*"],
      Resource,
    })),
  ]);
  return new aws.kms.Key(
    name,
    {
      description: `The lake of ${site.prefix}`,
      policy,
      enableKeyRotation: true,
      deletionWindowInDays: site.protect ? 30 : 7,
      tags: site.tags,
    },
    { ...opts, ...dataProtection(site) },
  );
}
