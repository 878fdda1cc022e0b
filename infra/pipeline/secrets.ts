import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { SecretRef } from "../../spec/jobs/settings";
import { SECRET_ARN, type Secret } from "../../spec/stack/secret";
import { useKey, usePreviousKeys } from "../base/grants";
import type { Statement } from "../base/policy";
import type { PipelineContext } from "./context";

/** Where a job finds a secret, and what lets it read it. */
export interface StoredSecret {
  ref: pulumi.Input<SecretRef>;
  access: Statement[];
  /** Changes with the value, and tells nothing of it. Absent for a secret that the stack does not store. */
  version?: pulumi.Output<string>;
}

/** All of one feed's secrets that are set. */
export interface FeedSecrets {
  sftp: Partial<Record<"credential" | "passphrase" | "password", StoredSecret>>;
  decryption: Partial<Record<"pgpKey" | "pgpPassphrase" | "pgpSigner" | "zipPassword", StoredSecret>>;
  azureKey?: StoredSecret;
  hashKey?: StoredSecret;
}

type SecretContext = Omit<PipelineContext, "secrets">;
type Text = pulumi.Input<string>;

const STANDARD_TIER_BYTES = 4096;

export function storeSecrets(context: SecretContext): FeedSecrets {
  const { source, decryption = {}, engine } = context.deployed;
  const store = (purpose: string, secret?: Secret): StoredSecret | undefined =>
    secret && ("arn" in secret ? existingSecret(context, secret) : parameter(context, purpose, secret.value as Text));
  const server = source.kind === "sftp" ? source : undefined;
  return {
    sftp: {
      credential: store("sftp-credential", server?.credential),
      passphrase: store("sftp-passphrase", server?.passphrase),
      password: store("sftp-password", server?.password),
    },
    decryption: {
      pgpKey: store("pgp-key", decryption.pgpKey),
      pgpPassphrase: store("pgp-passphrase", decryption.pgpPassphrase),
      pgpSigner: store("pgp-signer", decryption.pgpSigner),
      zipPassword: store("zip-password", decryption.zipPassword),
    },
    azureKey: store("azure-key", engine.azure?.key),
    hashKey: store("hash-key", context.deployed.hashKey),
  };
}

/** Each feed gets a parameter of its own, even for a shared value, so that no role can read another feed's. */
function parameter(context: SecretContext, purpose: string, given: Text): StoredSecret {
  const { name, site, deployed, parent } = context;
  // Whether an output holds the secret or its ARN is known too late to leave the parameter out.
  const elsewhere = pulumi.unsecret(pulumi.output(given).apply((text) => (SECRET_ARN.test(text) ? text : "")));
  const value = pulumi
    .secret(given)
    .apply((text) => (SECRET_ARN.test(text) ? "Unused: the secret is elsewhere." : text));
  const tier = value.apply((text) => (Buffer.byteLength(text) > STANDARD_TIER_BYTES ? "Advanced" : "Standard"));
  const stored = new aws.ssm.Parameter(
    `${name}-${purpose}`,
    {
      // SSM reserves names that start with "aws" or "ssm", as a prefix might.
      name: `/headwater/${site.prefix}/${deployed.feed.name}/${purpose}`,
      type: "SecureString",
      value,
      tier: pulumi.unsecret(tier),
      keyId: site.key,
      tags: site.tags,
    },
    { parent },
  );
  return {
    ref: pulumi.all([elsewhere, stored.name]).apply(([arn, path]) => refTo(arn || path)),
    access: [
      readSecret(pulumi.all([elsewhere, stored.arn]).apply(([arn, own]) => arn || own)),
      ...useKey(site, site.key, "ssm", "read"),
      // A parameter stays under its old key when `kmsKey` is unset.
      ...usePreviousKeys(site, site.previousKeys, "ssm"),
    ],
    // A parameter that leaves the Advanced tier is made anew, and counts its versions from 1 again.
    version: pulumi
      .all([stored.version, stored.tier])
      .apply(([version, storedTier]) => (storedTier === "Advanced" ? `${version}-advanced` : String(version))),
  };
}

function existingSecret({ site }: SecretContext, given: Extract<Secret, { arn: unknown }>): StoredSecret {
  const arn = pulumi.output(given.arn as Text);
  const ref = arn.apply(refTo);
  return { ref, access: [readSecret(arn), ...useKey(site, given.kmsKey as Text | undefined, ref.store, "read")] };
}

/** From an ARN, or from a parameter's name. */
const refTo = (name: string): SecretRef => ({ store: isInSecretsManager(name) ? "secretsmanager" : "ssm", name });

const isInSecretsManager = (arn: string): boolean => arn.split(":")[2] === "secretsmanager";

function readSecret(arn: pulumi.Output<string>): Statement {
  return {
    Action: [
      arn.apply((text): string => (isInSecretsManager(text) ? "secretsmanager:GetSecretValue" : "ssm:GetParameter")),
    ],
    // Secrets Manager ends an ARN with six random characters, which people often leave off.
    Resource: arn.apply((text) => (isInSecretsManager(text) ? [text, `${text}-??????`] : [text])),
  };
}
