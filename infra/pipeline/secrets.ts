import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { SecretRef } from "../../spec/jobs/settings";
import { SECRET_ARN, type Secret, whyUnstorable } from "../../spec/stack/secret";
import { useKey, usePreviousKeys } from "../base/grants";
import type { Statement } from "../base/policy";
import type { PipelineContext } from "./context";

/** Where a job finds a secret, and what lets it read it. */
export interface StoredSecret {
  ref: pulumi.Input<SecretRef>;
  access: Statement[];
  /** Rises when the value changes, and tells nothing of it. Absent for a secret that the stack does not store. */
  version?: pulumi.Output<number>;
}

/** All of one feed's secrets that are set. */
export interface FeedSecrets {
  sftp: Partial<Record<"credential" | "passphrase" | "password", StoredSecret>>;
  decryption: Partial<Record<"pgpKey" | "pgpPassphrase" | "pgpSigner" | "zipPassword", StoredSecret>>;
  azureKey?: StoredSecret;
}

type SecretContext = Omit<PipelineContext, "secrets">;
type Text = pulumi.Input<string>;

const STANDARD_TIER_BYTES = 4096;

export function storeSecrets(context: SecretContext): FeedSecrets {
  const { source, decryption = {}, engine } = context.deployed;
  const store = (purpose: string, secret?: Secret): StoredSecret | undefined =>
    secret && ("arn" in secret ? existingSecret(context, purpose, secret) : parameter(context, purpose, secret.value));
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
  };
}

/** An output's value is known only now, after the stack's settings were checked. */
function checked(
  { site, deployed }: SecretContext,
  purpose: string,
  given: unknown,
  faultOf: (text: string) => string | undefined,
): pulumi.Output<string> {
  return pulumi.output(given as Text).apply((text) => {
    const fault = faultOf(text);
    if (fault) throw new pulumi.RunError(`stack ${site.stack}: the ${purpose} of ${deployed.feed.name}: ${fault}`);
    return text;
  });
}

/** Each feed gets a parameter of its own, even for a shared value, so that no role can read another feed's. */
function parameter(context: SecretContext, purpose: string, given: unknown): StoredSecret {
  const { name, site, deployed, parent } = context;
  const value = pulumi.secret(checked(context, purpose, given, whyUnstorable));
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
    ref: stored.name.apply((path): SecretRef => ({ store: "ssm", name: path })),
    access: [
      { Action: ["ssm:GetParameter"], Resource: [stored.arn] },
      ...useKey(site, site.key, "ssm", "read"),
      // A parameter stays under its old key when `kmsKey` is unset.
      ...usePreviousKeys(site, site.previousKeys, "ssm"),
    ],
    version: stored.version,
  };
}

function existingSecret(
  context: SecretContext,
  purpose: string,
  given: Extract<Secret, { arn: unknown }>,
): StoredSecret {
  const notAnArn = "its `arn` is not the ARN of an SSM parameter or a Secrets Manager secret.";
  const arn = checked(context, purpose, given.arn, (text) => (SECRET_ARN.test(text) ? undefined : notAnArn));
  const store = arn.apply((text) => (text.split(":")[2] === "ssm" ? "ssm" : "secretsmanager"));
  const read: Statement = {
    Action: [store.apply((name): string => (name === "ssm" ? "ssm:GetParameter" : "secretsmanager:GetSecretValue"))],
    // Secrets Manager ends an ARN with six random characters, which people often leave off.
    Resource: pulumi.all([store, arn]).apply(([name, text]) => (name === "ssm" ? [text] : [text, `${text}-??????`])),
  };
  return {
    ref: pulumi.all([store, arn]).apply(([service, name]) => ({ store: service, name }) as SecretRef),
    access: [read, ...useKey(context.site, given.kmsKey as Text | undefined, store, "read")],
  };
}
