/** What `pulumi destroy` leaves of a protected stack, which a new deployment would collide with or abandon. */
import { DescribeAddressesCommand, EC2Client } from "@aws-sdk/client-ec2";
import { GetDatabaseCommand, GlueClient } from "@aws-sdk/client-glue";
import { HeadBucketCommand, S3Client } from "@aws-sdk/client-s3";
import { awsName } from "../../../spec/stack/names";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, configSet, connect, unlessAbsent } from "./account";
import type { Needs } from "./needs";
import { customerKeyOfBucket } from "./storage";

const SUBJECT = "Retained";

/** The stack's `adopt` setting. */
export type Adoption = Partial<Record<"bucket" | "database" | "key" | "address", string>>;

export async function checkRetained(account: Account, needs: Needs, adopt: Adoption): Promise<Finding[]> {
  const checks = [checkBucket, checkDatabase, checkAddress];
  const findings = await Promise.all(checks.map((check) => attempt(SUBJECT, () => check(account, needs, adopt))));
  return findings.flat().length > 0 ? findings.flat() : [ok(SUBJECT, "Nothing is left of an earlier deployment.")];
}

/** Compares what the account has with what the stack adopts. */
function adoption(adopt: Adoption, kind: keyof Adoption, found: string | undefined, problem: string): Finding[] {
  const adopted = adopt[kind];
  if (found === undefined) {
    const text = `adopt.${kind} names ${adopted}, but this stack has left no such ${kind} in the account.`;
    return adopted ? [failure(SUBJECT, text, `Run pulumi config rm --path adopt.${kind}`)] : [];
  }
  if (adopted === found) return [ok(SUBJECT, `The stack adopts the ${kind} ${found}.`)];
  const remedy = `If it is left from a destroyed stack, take it over: ${configSet(`adopt.${kind}`, found)}`;
  const level = kind === "address" && !adopted ? warning : failure;
  return [level(SUBJECT, `The ${kind} ${found} exists, and ${problem}.`, remedy)];
}

async function checkBucket(account: Account, needs: Needs, adopt: Adoption): Promise<Finding[]> {
  if (needs.existingLake) return [];
  const Bucket = awsName(needs.prefix, ["lake", account.id, account.region], 63);
  const found = await unlessAbsent(connect(account, "s3", S3Client).send(new HeadBucketCommand({ Bucket })));
  const findings = adoption(adopt, "bucket", found && Bucket, "pulumi up would fail to create it");
  const key = found && (await customerKeyOfBucket(account, Bucket));
  if (!key || needs.keys.includes(key)) return findings;
  if (needs.makesKey) {
    return [...findings, ...adoption(adopt, "key", key.split("/").at(-1), "a new one could not read the bucket")];
  }
  const text = `The objects in ${Bucket} are under the key ${key}, which the roles could not use.`;
  return [...findings, failure(SUBJECT, text, `Run ${configSet("kmsKey", key)}`)];
}

async function checkDatabase(account: Account, { database }: Needs, adopt: Adoption): Promise<Finding[]> {
  const command = new GetDatabaseCommand({ Name: database });
  const found = await unlessAbsent(connect(account, "glue", GlueClient).send(command));
  return adoption(adopt, "database", found && `${account.id}:${database}`, "pulumi up would fail to create it");
}

async function checkAddress(account: Account, { makesVpc, prefix }: Needs, adopt: Adoption): Promise<Finding[]> {
  if (!makesVpc) return [];
  const command = new DescribeAddressesCommand({ Filters: [{ Name: "tag:headwater:stack", Values: [prefix] }] });
  const { Addresses = [] } = await connect(account, "ec2", EC2Client).send(command);
  const address = Addresses.find(({ AllocationId }) => AllocationId === adopt.address) ?? Addresses[0];
  const problem = `partners who allow ${address?.PublicIp} would not know a new one`;
  return adoption(adopt, "address", address?.AllocationId, problem);
}
