import { ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { type Finding, ok, warning } from "../finding";
import { type Account, connect, unlessAbsent } from "./account";
import type { FeedNeeds } from "./needs";

const OVERDUE_HOURS = 25;

/** Ingest removes each object that it has landed, so those in the stream's folder still wait for a run. */
export async function checkStream(
  account: Account,
  { name, bucket, prefix }: NonNullable<FeedNeeds["stream"]>,
  startCommand: string,
): Promise<Finding[]> {
  const command = new ListObjectsV2Command({ Bucket: bucket, Prefix: prefix });
  const page = await unlessAbsent(connect(account, "s3", S3Client).send(command));
  if (!page) return [warning("Stream", `${name} has no bucket ${bucket} to write to.`, "Run pulumi up")];
  const times = (page.Contents ?? []).map(({ LastModified }) => Number(LastModified));
  if (times.length === 0) return [ok("Stream", `${name}: no object waits for a run.`)];
  const hours = Math.floor((Date.now() - Math.min(...times)) / 3_600_000);
  const count = `${times.length}${page.IsTruncated ? " or more" : ""}`;
  const text = `${name}: objects that wait for a run: ${count}, the oldest for ${hours} hours.`;
  const remedy = `They are safe there. Run ${startCommand}, and check the stack's streamSchedule.`;
  return [hours < OVERDUE_HOURS ? ok("Stream", text) : warning("Stream", text, remedy)];
}
