/** Whether the region has the stack's version of Glue, and room for its jobs, queries and network. */
import { DescribeAddressesCommand, EC2Client, paginateDescribeVpcs, type Tag } from "@aws-sdk/client-ec2";
import { GlueClient, paginateGetJobs } from "@aws-sdk/client-glue";
import {
  GetAWSDefaultServiceQuotaCommand,
  GetServiceQuotaCommand,
  ServiceQuotasClient,
} from "@aws-sdk/client-service-quotas";
import { ingestionsPerFeed } from "../../../functions/refresh/concurrency";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, connect, unlessAbsent } from "./account";
import type { Needs } from "./needs";

interface Quota {
  name: string;
  ServiceCode: string;
  QuotaCode: string;
}

const GLUE_DPUS = { name: "Glue DPUs", ServiceCode: "glue", QuotaCode: "L-08F3B322" };
const ATHENA_QUERIES = { name: "active Athena queries", ServiceCode: "athena", QuotaCode: "L-FC5F6546" };
const ADDRESSES = { name: "Elastic IP addresses", ServiceCode: "ec2", QuotaCode: "L-0263D0A3" };
const VPCS = { name: "VPCs", ServiceCode: "vpc", QuotaCode: "L-F678F1CE" };

/** How much of a quota the stack cannot do without, and how much it uses with all its feeds at work. */
interface Demand {
  least: number;
  most: number;
}

/** No call lists a region's versions of Glue, but a job that has the version proves it. */
export async function checkGlueVersion(account: Account, { glueVersion }: Needs): Promise<Finding[]> {
  for await (const { Jobs = [] } of paginateGetJobs({ client: connect(account, "glue", GlueClient) }, {})) {
    if (Jobs.some(({ GlueVersion }) => GlueVersion === glueVersion)) {
      return [ok("Glue", `${account.region} has Glue ${glueVersion}.`)];
    }
  }
  const text = `No job in ${account.region} uses Glue ${glueVersion} yet, and no call says whether the region has it.`;
  return [warning("Glue", text, "Look for it among a new job's versions in the Glue console.")];
}

export async function checkQuotas(account: Account, needs: Needs): Promise<Finding[]> {
  const dpus = needs.feeds.map((feed) => feed.dpus);
  const feedCount = needs.feeds.length;
  const check = (quota: Quota, demand: () => Promise<Demand>): Promise<Finding[]> =>
    attempt("Quota", async () => [judge(quota, await allowanceOf(account, quota), await demand())]);
  const findings = await Promise.all([
    check(GLUE_DPUS, async () => ({ least: Math.max(...dpus), most: dpus.reduce((sum, each) => sum + each, 0) })),
    needs.quicksight
      ? check(ATHENA_QUERIES, async () => ({ least: 1, most: feedCount * ingestionsPerFeed(feedCount) }))
      : [],
    needs.makesVpc ? check(ADDRESSES, async () => oneMoreThan(await addressesIn(account), needs)) : [],
    needs.makesVpc ? check(VPCS, async () => oneMoreThan(await vpcsIn(account), needs)) : [],
  ]);
  return findings.flat();
}

/** An account has a value of its own for only some quotas. */
async function allowanceOf(account: Account, { ServiceCode, QuotaCode }: Quota): Promise<number | undefined> {
  const client = connect(account, "servicequotas", ServiceQuotasClient);
  const reply =
    (await unlessAbsent(client.send(new GetServiceQuotaCommand({ ServiceCode, QuotaCode })))) ??
    (await unlessAbsent(client.send(new GetAWSDefaultServiceQuotaCommand({ ServiceCode, QuotaCode }))));
  return reply?.Quota?.Value;
}

function judge({ name, ServiceCode, QuotaCode }: Quota, allowed: number | undefined, { least, most }: Demand): Finding {
  if (allowed === undefined) {
    const text = `The quota of ${name} cannot be read in this region.`;
    return warning("Quota", text, `Check in the console that it is at least ${most}.`);
  }
  if (most <= allowed) return ok("Quota", `${most} of ${allowed} ${name}.`);
  const request = `request-service-quota-increase --service-code ${ServiceCode} --quota-code ${QuotaCode}`;
  const remedy = `Use fewer, or run aws service-quotas ${request} --desired-value ${most}`;
  return least > allowed
    ? failure("Quota", `The account allows ${allowed} ${name}, and needs ${least}.`, remedy)
    : warning("Quota", `The account allows ${allowed} ${name}, and all feeds at once would use ${most}.`, remedy);
}

/** The stack's own address or VPC counts once, whether it exists yet or not. */
function oneMoreThan(existing: { Tags?: Tag[] }[], { prefix }: Needs): Demand {
  const isOurs = ({ Key, Value }: Tag): boolean => Key === "headwater:stack" && Value === prefix;
  const count = existing.filter(({ Tags }) => !Tags?.some(isOurs)).length + 1;
  return { least: count, most: count };
}

async function addressesIn(account: Account): Promise<{ Tags?: Tag[] }[]> {
  const { Addresses = [] } = await connect(account, "ec2", EC2Client).send(new DescribeAddressesCommand());
  // Addresses that a service manages, or that come from the account's own range, do not count toward the quota.
  return Addresses.filter(
    ({ ServiceManaged, PublicIpv4Pool = "amazon" }) => !ServiceManaged && PublicIpv4Pool === "amazon",
  );
}

async function vpcsIn(account: Account): Promise<{ Tags?: Tag[] }[]> {
  const vpcs = [];
  const input = { Filters: [{ Name: "owner-id", Values: [account.id] }] };
  for await (const page of paginateDescribeVpcs({ client: connect(account, "ec2", EC2Client) }, input)) {
    vpcs.push(...(page.Vpcs ?? []));
  }
  return vpcs;
}
