/** Whether ingest can run in the stack's network, and reach both the partner and S3 from there. */
import {
  DescribeAvailabilityZonesCommand,
  DescribeSubnetsCommand,
  DescribeVpcAttributeCommand,
  EC2Client,
  paginateDescribeRouteTables,
  type RouteTable,
  type Subnet,
} from "@aws-sdk/client-ec2";
import { type Finding, failure, ok, warning } from "../finding";
import { type Account, attempt, configSet, connect, unlessAbsent } from "./account";

/** For a new VPC. A Local Zone may sort before the region's own zones, and has no NAT gateway. */
export async function checkZone(account: Account, named?: string): Promise<Finding[]> {
  const reply = await connect(account, "ec2", EC2Client).send(new DescribeAvailabilityZonesCommand());
  const zones = (reply.AvailabilityZones ?? []).filter(({ OptInStatus }) => OptInStatus === "opt-in-not-required");
  const names = zones.map(({ ZoneName = "" }) => ZoneName).sort();
  const usable = names.filter((name) => zones.some((zone) => zone.ZoneName === name && zone.State === "available"));
  const chosen = named ?? names[0] ?? "";
  if (usable.includes(chosen)) return [ok("Zone", `${chosen} is available.`)];
  const text = `${chosen} is not one of the zones available in ${account.region}: ${usable.join(", ")}.`;
  return [failure("Zone", text, `Run ${configSet("network.zone", usable[0] ?? "ZONE")}`)];
}

export function checkSubnets(account: Account, ids: string[]): Promise<Finding[]> {
  return attempt("Subnet", async () => {
    const ec2 = connect(account, "ec2", EC2Client);
    const findings: Finding[] = [];
    const subnets: Subnet[] = [];
    for (const id of ids) {
      const [subnet] = (await unlessAbsent(ec2.send(new DescribeSubnetsCommand({ SubnetIds: [id] }))))?.Subnets ?? [];
      if (subnet) subnets.push(subnet);
      else findings.push(failure("Subnet", `There is no ${id} in ${account.region}.`, "Correct network.subnetIds."));
    }
    const vpcs = [...new Set(subnets.map(({ VpcId = "" }) => VpcId))];
    const [vpc] = vpcs;
    if (!vpc) return findings;
    if (vpcs.length > 1) {
      const text = `The subnets are in several VPCs: ${vpcs.join(", ")}.`;
      return [...findings, failure("Subnet", text, "List subnets of one VPC in network.subnetIds.")];
    }
    const routing = await attempt("Subnet", async () => {
      const tables = await routeTablesOf(ec2, vpc);
      return subnets.map((subnet) => judgeSubnet(subnet, tables));
    });
    return [...findings, ...routing, ...(await attempt("Subnet", () => checkDns(ec2, vpc)))];
  });
}

async function routeTablesOf(client: EC2Client, vpc: string): Promise<RouteTable[]> {
  const tables: RouteTable[] = [];
  for await (const page of paginateDescribeRouteTables({ client }, { Filters: [{ Name: "vpc-id", Values: [vpc] }] })) {
    tables.push(...(page.RouteTables ?? []));
  }
  return tables;
}

function judgeSubnet({ SubnetId: id, AvailableIpAddressCount }: Subnet, tables: RouteTable[]): Finding {
  if (AvailableIpAddressCount === 0) return failure("Subnet", `${id} has no free address.`, "Use another subnet.");
  const table =
    tables.find(({ Associations }) => Associations?.some(({ SubnetId }) => SubnetId === id)) ??
    tables.find(({ Associations }) => Associations?.some(({ Main }) => Main));
  const routes = (table?.Routes ?? []).filter(({ State }) => State !== "blackhole");
  const outward = routes.find(({ DestinationCidrBlock }) => DestinationCidrBlock === "0.0.0.0/0");
  if (outward?.NatGatewayId) return ok("Subnet", `${id} goes out through ${outward.NatGatewayId}.`);
  const remedy = "Use a private subnet whose route to 0.0.0.0/0 is a NAT gateway.";
  if (outward?.GatewayId?.startsWith("igw-")) {
    return failure("Subnet", `${id} is public. A Glue job has no public address, so it could not get out.`, remedy);
  }
  const hasEndpoint = routes.some(({ GatewayId }) => GatewayId?.startsWith("vpce-"));
  if (!outward && !hasEndpoint) return failure("Subnet", `${id} has no route to S3 or to the internet.`, remedy);
  const text = `${id} has no NAT gateway of its own.`;
  return warning("Subnet", text, "Check that it reaches the SFTP server, S3, Glue, SNS and the credential's store.");
}

async function checkDns(ec2: EC2Client, VpcId: string): Promise<Finding[]> {
  const support = await ec2.send(new DescribeVpcAttributeCommand({ VpcId, Attribute: "enableDnsSupport" }));
  const hostnames = await ec2.send(new DescribeVpcAttributeCommand({ VpcId, Attribute: "enableDnsHostnames" }));
  if (support.EnableDnsSupport?.Value && hostnames.EnableDnsHostnames?.Value) return [];
  const text = `${VpcId} has DNS resolution or DNS host names switched off, and Glue asks for both.`;
  return [warning("Subnet", text, "Switch on enableDnsSupport and enableDnsHostnames for the VPC.")];
}
