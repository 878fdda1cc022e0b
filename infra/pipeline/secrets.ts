import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { SecretRef } from "../../spec/jobs/settings";
import type { Secret } from "../../spec/stack/schema";
import { useKey } from "../base/grants";
import type { Statement } from "../base/policy";
import type { PipelineContext } from "./context";

/** Where a job finds a secret, and what lets it read it. */
export interface StoredSecret {
  ref: pulumi.Input<SecretRef>;
  access: Statement[];
}

const STANDARD_TIER_BYTES = 4096;

/** Each feed gets a parameter of its own, even for a shared value, so that no role can read another feed's. */
export function storeSecret(context: PipelineContext, purpose: string, secret: Secret): StoredSecret {
  if ("arn" in secret) return existingSecret(context, secret);
  const { name, site, deployed, parent } = context;
  const value = pulumi.secret(secret.value as pulumi.Input<string>);
  const parameter = new aws.ssm.Parameter(
    `${name}-${purpose}`,
    {
      // SSM reserves names that start with "aws" or "ssm", as a prefix might.
      name: `/headwater/${site.prefix}/${deployed.feed.name}/${purpose}`,
      type: "SecureString",
      value,
      tier: pulumi.unsecret(
        value.apply((text) => (Buffer.byteLength(text) > STANDARD_TIER_BYTES ? "Advanced" : "Standard")),
      ),
      keyId: site.key,
      tags: site.tags,
    },
    { parent },
  );
  return {
    ref: parameter.name.apply((path): SecretRef => ({ store: "ssm", name: path })),
    access: [{ Action: ["ssm:GetParameter"], Resource: [parameter.arn] }, ...useKey(site, site.key, "ssm", "read")],
  };
}

function existingSecret({ site }: PipelineContext, { arn, kmsKey }: { arn: string; kmsKey?: string }): StoredSecret {
  const store = arn.split(":")[2] === "ssm" ? "ssm" : "secretsmanager";
  // Secrets Manager ends an ARN with six random characters, which people often leave off.
  const read: Statement =
    store === "ssm"
      ? { Action: ["ssm:GetParameter"], Resource: [arn] }
      : { Action: ["secretsmanager:GetSecretValue"], Resource: [arn, `${arn}-??????`] };
  return { ref: { store, name: arn }, access: [read, ...useKey(site, kmsKey, store, "read")] };
}
