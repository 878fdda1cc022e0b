import type { Deployed } from "../../spec/stack/changes";
import { databaseName } from "../../spec/stack/names";
import type { Recorded } from "./state";

export const HEADWATER_TYPE = "headwater:index:Headwater";

/** The outputs that are read here, of whichever resource has them. */
interface Outputs {
  name?: string;
  arn?: string;
  bucket?: string;
  tags?: Record<string, string>;
  cidrBlock?: string;
  availabilityZone?: string;
  previousKmsKeys?: string[];
  rules?: { applyServerSideEncryptionByDefault?: { kmsMasterKeyId?: string } }[];
}

const feedOf = ({ outputs }: Recorded): string => (outputs as Outputs).tags?.["headwater:feed"] ?? "";

/** Finds a `Headwater` in the state by its name or, since an alias may have renamed it, by its prefix. */
export function deployedLake(state: Recorded[], component: string, prefix: string): Deployed {
  const ours = state.filter(({ urn }) => urn.includes(HEADWATER_TYPE));
  const ofType = (type: string): Recorded[] => ours.filter((each) => each.type.endsWith(`:${type}`));
  const isKnown = ofType("Headwater").some(({ name }) => name === component);
  const samePrefix = ofType("CatalogDatabase").find(({ outputs }) => outputs.name === databaseName(prefix));
  const name = isKnown ? component : (samePrefix?.name ?? component);
  const find = (type: string, suffix = ""): Recorded | undefined =>
    ofType(type).find((each) => each.name === name + suffix);
  const outputsOf = (type: string, suffix = ""): Outputs | undefined => find(type, suffix)?.outputs;

  const [database, ownBucket] = [outputsOf("CatalogDatabase"), outputsOf("Bucket", "-lake")];
  const [, , , region, account] = database?.arn?.split(":") ?? [];
  // No crawler or stream is created on a bucket that is not there, and the start trigger comes last. Until then
  // nothing has written to a bucket of the user's, so a mistyped name can still be corrected.
  const startTriggers = ofType("Trigger").filter((each) => each.name.endsWith("-ingest"));
  const streams = ofType("FirehoseDeliveryStream").filter((each) => each.name === `${name}-${feedOf(each)}-stream`);
  const mayHaveRun = [...startTriggers, ...ofType("Crawler"), ...streams].some((each) =>
    each.name.startsWith(`${name}-`),
  );
  const bucket = ownBucket?.bucket ?? (mayHaveRun ? outputsOf("Headwater")?.bucket : undefined);
  const keys = ["-lake", "-artifacts"].flatMap((suffix) => {
    const [rule] = outputsOf("BucketServerSideEncryptionConfiguration", suffix)?.rules ?? [];
    return rule?.applyServerSideEncryptionByDefault?.kmsMasterKeyId || [];
  });
  const vpc = find("ec2:Vpc", "-network");
  return {
    prefix: (database ?? ownBucket)?.tags?.["headwater:stack"],
    account,
    region,
    database: database?.name,
    bucket: bucket ? { name: bucket, isOwn: ownBucket !== undefined } : undefined,
    ownKey: outputsOf("Key")?.arn,
    keys: [...new Set(keys)],
    previousKeys: outputsOf("Headwater")?.previousKmsKeys ?? [],
    streams: streams.map((stream) => ({ feed: feedOf(stream), urn: stream.urn })),
    vpc: vpc && {
      urn: vpc.urn,
      cidr: outputsOf("ec2/vpc:Vpc", "-network")?.cidrBlock,
      zone: outputsOf("Subnet", "-network-private-1")?.availabilityZone,
    },
  };
}
