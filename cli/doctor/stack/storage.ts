/** The buckets, keys and secrets that a stack uses without making them. No object and no secret's value is read. */
import { DescribeKeyCommand, type KeyMetadata, KMSClient } from "@aws-sdk/client-kms";
import { GetBucketEncryptionCommand, HeadBucketCommand, S3Client } from "@aws-sdk/client-s3";
import { DescribeSecretCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { paginateDescribeParameters, SSMClient } from "@aws-sdk/client-ssm";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, connect, isCallError, isDenial, placeOf, unlessAbsent } from "./account";
import type { Needs } from "./needs";

async function describeKey(account: Account, KeyId: string): Promise<KeyMetadata | undefined> {
  const region = KeyId.startsWith("arn:") ? placeOf(KeyId).region : account.region;
  const kms = connect({ ...account, region }, "kms", KMSClient);
  return (await unlessAbsent(kms.send(new DescribeKeyCommand({ KeyId }))))?.KeyMetadata;
}

/** The ARN of the key with this id, alias or ARN. A key that AWS manages needs no grant, and gives nothing. */
export async function customerKey(account: Account, keyId: string | undefined): Promise<string | undefined> {
  if (!keyId || /(^|:)alias\/aws\//.test(keyId)) return undefined;
  const key = await describeKey(account, keyId);
  return key?.KeyManager === "AWS" ? undefined : (key?.Arn ?? keyId);
}

/** The customer key that a bucket puts new objects under. */
export async function customerKeyOfBucket(account: Account, Bucket: string): Promise<string | undefined> {
  const s3 = connect(account, "s3", S3Client);
  const reply = await unlessAbsent(s3.send(new GetBucketEncryptionCommand({ Bucket })));
  const [rule] = reply?.ServerSideEncryptionConfiguration?.Rules ?? [];
  return customerKey(account, rule?.ApplyServerSideEncryptionByDefault?.KMSMasterKeyID);
}

/** A partner may admit the stack's role and not the person who deploys, so a denial there proves nothing. */
async function attemptAtPartner(subject: string, name: string, check: () => Promise<Finding[]>): Promise<Finding[]> {
  return attempt(subject, () =>
    check().catch((error) => {
      if (!isCallError(error) || !isDenial(error)) throw error;
      const text = `Not checked: ${error.permission} was denied for ${name}.`;
      return [warning(subject, text, "Have its owner confirm that it admits the roles that headwater plan lists.")];
    }),
  );
}

async function checkEach(
  subject: string,
  account: Account,
  arns: string[],
  check: (arn: string) => Promise<Finding[]>,
): Promise<Finding[]> {
  const findings = arns.map((arn) =>
    placeOf(arn).accountId === account.id
      ? attempt(subject, () => check(arn))
      : attemptAtPartner(subject, arn, () => check(arn)),
  );
  return (await Promise.all(findings)).flat();
}

export async function checkBuckets(account: Account, needs: Needs): Promise<Finding[]> {
  const { existingLake, sourceBuckets } = needs;
  const findings = await Promise.all([
    existingLake ? attempt("Bucket", () => checkBucket(account, needs, existingLake)) : [],
    ...sourceBuckets.map((name) => attemptAtPartner("Bucket", name, () => checkBucket(account, needs, name))),
  ]);
  return findings.flat();
}

async function checkBucket(account: Account, { existingLake, keys }: Needs, name: string): Promise<Finding[]> {
  const isLake = name === existingLake;
  const region = await regionOfBucket(account, name);
  if (!region) {
    const remedy = `Create it, or correct ${isLake ? "the stack's bucket" : "the feed's source.path"}.`;
    return [failure("Bucket", `There is no bucket ${name}.`, remedy)];
  }
  if (isLake && region !== account.region) {
    const remedy = `Use a bucket in ${account.region}, or deploy the stack in ${region}.`;
    return [failure("Bucket", `${name} is in ${region}, and the jobs would look for it in ${account.region}.`, remedy)];
  }
  const key = await customerKeyOfBucket({ ...account, region }, name);
  if (!key || keys.includes(key)) return [ok("Bucket", `${name} is in ${region}.`)];
  const text = `${name} puts new objects under ${key}, which the roles may not use.`;
  return [failure("Bucket", text, `Set ${isLake ? "kmsKey" : "sourceKmsKey"} to that ARN.`)];
}

async function regionOfBucket(account: Account, Bucket: string): Promise<string | undefined> {
  try {
    const reply = await unlessAbsent(connect(account, "s3", S3Client).send(new HeadBucketCommand({ Bucket })));
    return reply && (reply.BucketRegion ?? account.region);
  } catch (error) {
    // S3 refuses a request for another region's bucket, and names that region in a header.
    const region = isCallError(error) ? error.$response?.headers?.["x-amz-bucket-region"] : undefined;
    if (region && region !== account.region) return region;
    throw error;
  }
}

export function checkKeys(account: Account, { keys }: Needs): Promise<Finding[]> {
  return checkEach("Key", account, keys, async (arn) => {
    const key = await describeKey(account, arn);
    if (!key) return [failure("Key", `There is no key ${arn}.`, "Correct the ARN in the stack's settings.")];
    if (key.KeyState !== "Enabled") {
      const remedy = "Cancel any deletion of it, and enable it. Nothing under it can be read until then.";
      return [failure("Key", `${arn} is in the state ${key.KeyState}.`, remedy)];
    }
    if (key.KeySpec !== "SYMMETRIC_DEFAULT") {
      return [failure("Key", `${arn} is a key of the kind ${key.KeySpec}.`, "Use a symmetric encryption key.")];
    }
    return [ok("Key", `${arn} is enabled.`)];
  });
}

export function checkSecrets(account: Account, { secrets, keys }: Needs): Promise<Finding[]> {
  return checkEach("Secret", account, secrets, async (arn) => {
    const there = { ...account, region: placeOf(arn).region };
    const secret = await (arn.includes(":ssm:") ? describeParameter(there, arn) : describeSecret(there, arn));
    if (!secret) return [failure("Secret", `There is no ${arn}.`, "Create it, or correct the stack's setting.")];
    if (secret.isDeleted) {
      const remedy = `Run aws secretsmanager restore-secret --secret-id ${arn}`;
      return [failure("Secret", `${arn} is scheduled for deletion, and cannot be read.`, remedy)];
    }
    const key = await customerKey(there, secret.keyId);
    if (!key || keys.includes(key)) return [ok("Secret", `${arn} exists.`)];
    const remedy = `Give the setting as { arn: ${arn}, kmsKey: ${key} }.`;
    return [failure("Secret", `${arn} is under a customer key that the role may not use.`, remedy)];
  });
}

interface StoredSecret {
  keyId?: string;
  isDeleted?: boolean;
}

async function describeSecret(account: Account, SecretId: string): Promise<StoredSecret | undefined> {
  const client = connect(account, "secretsmanager", SecretsManagerClient);
  const secret = await unlessAbsent(client.send(new DescribeSecretCommand({ SecretId })));
  return secret && { keyId: secret.KmsKeyId, isDeleted: secret.DeletedDate !== undefined };
}

async function describeParameter(account: Account, arn: string): Promise<StoredSecret | undefined> {
  const ssm = connect(account, "ssm", SSMClient);
  // An ARN does not show whether the parameter's name starts with a slash.
  const path = arn.slice(arn.indexOf("/"));
  const names = path.lastIndexOf("/") === 0 ? [path, path.slice(1)] : [path];
  const isShared = placeOf(arn).accountId !== account.id;
  const input = isShared ? { Shared: true } : { ParameterFilters: [{ Key: "Name", Option: "Equals", Values: names }] };
  // A page may be empty, and still be followed by more.
  for await (const { Parameters = [] } of paginateDescribeParameters({ client: ssm }, input)) {
    const parameter = Parameters.find(({ ARN, Name = "" }) => (isShared ? ARN === arn : names.includes(Name)));
    if (parameter) return { keyId: parameter.KeyId };
  }
  return undefined;
}
