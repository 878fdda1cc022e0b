import * as aws from "@pulumi/aws";
import * as awsx from "@pulumi/awsx";
import * as pulumi from "@pulumi/pulumi";
import type { Deployed } from "../spec/stack/changes";
import { awsName } from "../spec/stack/names";
import type { Stack } from "../spec/stack/schema";
import { useCatalogKey } from "./base/grants";
import type { Statement } from "./base/policy";
import { arnOf, dataProtection, type Site } from "./base/site";

export interface NetworkArgs {
  site: Site;
  settings: Stack["network"];
  /** The allocation id of an address that a destroyed stack left behind. */
  adoptAddress?: string;
  deployed: Promise<Deployed>;
}

/** Private subnets for the ingest jobs, so that partners see them come from one address. */
export class Network extends pulumi.ComponentResource {
  /** The address for partners to allow. Existing subnets have their own NAT, which we do not know. */
  readonly egressAddress?: pulumi.Output<string>;
  /** What a job's role needs in order to run here. */
  readonly access: Statement[];
  readonly nodes: { vpc?: awsx.ec2.Vpc; securityGroup: aws.ec2.SecurityGroup; connections: aws.glue.Connection[] };

  constructor(name: string, args: NetworkArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:Network", name, {}, opts);
    const { site, settings } = args;
    const own = settings.mode === "new" ? createVpc(name, args, this) : undefined;
    const ids = own ? { private: own.subnetId } : Object.fromEntries(settings.subnetIds.map((id) => [id, id]));
    const subnets = Object.entries(ids).map(([label, id]) => ({
      label,
      id,
      found: aws.ec2.getSubnetOutput({ id }, { parent: this }),
    }));
    const vpcId = pulumi.all(subnets.map(({ found }) => found.vpcId)).apply(([first]) => first as string);
    const securityGroup = createSecurityGroup(name, site, vpcId, this);
    const connections = subnets.map(
      ({ label, id, found }) =>
        new aws.glue.Connection(
          `${name}-${label}`,
          {
            name: awsName(site.prefix, [label]),
            connectionType: "NETWORK",
            physicalConnectionRequirements: {
              subnetId: id,
              availabilityZone: found.availabilityZone,
              securityGroupIdLists: [securityGroup.id],
            },
            tags: site.tags,
          },
          { parent: this },
        ),
    );
    this.egressAddress = own?.address.publicIp;
    this.nodes = { vpc: own?.vpc, securityGroup, connections };
    this.access = accessTo(site, { vpcId, subnetIds: Object.values(ids), ...this.nodes });
    this.registerOutputs();
  }
}

/** One zone is enough: a run uses one subnet, and one address means one NAT gateway. */
function createVpc(
  name: string,
  { site, settings, adoptAddress, deployed }: NetworkArgs,
  parent: pulumi.Resource,
): { vpc: awsx.ec2.Vpc; address: aws.ec2.Eip; subnetId: pulumi.Output<string> } {
  const tags = { ...site.tags, Name: site.prefix };
  // Partners' firewalls hold this address, so it is kept as data is.
  const address = new aws.ec2.Eip(
    name,
    { domain: "vpc", tags },
    { parent, ...dataProtection(site), import: adoptAddress },
  );
  const vpc = new awsx.ec2.Vpc(
    name,
    {
      cidrBlock: settings.cidr,
      // awsx takes no output here. Pulumi resolves a promise before awsx sees it.
      availabilityZoneNames: chooseZone(settings, deployed, parent).then((zone) => [zone]) as unknown as string[],
      subnetStrategy: "Auto",
      natGateways: { strategy: "Single", elasticIpAllocationIds: [address.allocationId] },
      enableDnsSupport: true,
      enableDnsHostnames: true,
      tags: site.tags,
    },
    { parent },
  );
  new aws.ec2.VpcEndpoint(
    `${name}-s3`,
    {
      vpcId: vpc.vpcId,
      serviceName: pulumi.interpolate`com.amazonaws.${site.region}.s3`,
      vpcEndpointType: "Gateway",
      routeTableIds: vpc.routeTables.apply((tables) => tables.map(({ id }) => id)),
      tags,
    },
    { parent },
  );
  return { vpc, address, subnetId: vpc.privateSubnetIds.apply(([first]) => first as string) };
}

/** A deployed subnet keeps its zone. Left to itself, awsx may pick a Local Zone, most of which have no NAT gateway. */
async function chooseZone(
  settings: Stack["network"],
  deployed: Promise<Deployed>,
  parent: pulumi.Resource,
): Promise<string | undefined> {
  const settled = settings.zone ?? (await deployed).vpc?.zone;
  if (settled) return settled;
  const filters = [{ name: "opt-in-status", values: ["opt-in-not-required"] }];
  const { names = [] } = await aws.getAvailabilityZones({ state: "available", filters }, { parent });
  return names.toSorted()[0];
}

function createSecurityGroup(
  name: string,
  site: Site,
  vpcId: pulumi.Input<string>,
  parent: pulumi.Resource,
): aws.ec2.SecurityGroup {
  const allTcp = { protocol: "tcp", fromPort: 0, toPort: 65_535 };
  const anywhere = ["0.0.0.0/0"];
  const itself = { ...allTcp, self: true, description: "Glue requires this of every connection" };
  return new aws.ec2.SecurityGroup(
    name,
    {
      name: awsName(site.prefix, ["ingest"]),
      description: "Headwater ingest jobs",
      vpcId,
      ingress: [itself],
      egress: [
        itself,
        { ...allTcp, cidrBlocks: anywhere, description: "SFTP servers and AWS" },
        { protocol: "udp", fromPort: 53, toPort: 53, cidrBlocks: anywhere, description: "DNS servers of the VPC" },
      ],
      tags: site.tags,
    },
    { parent },
  );
}

function accessTo(
  site: Site,
  network: Network["nodes"] & { vpcId: pulumi.Input<string>; subnetIds: pulumi.Input<string>[] },
): Statement[] {
  const ec2 = (resource: pulumi.Input<string>): pulumi.Output<string> => arnOf(site, "ec2", resource);
  // A shared subnet belongs to another account.
  const anyOwner = (kind: string, id: pulumi.Input<string>): pulumi.Output<string> =>
    pulumi.interpolate`arn:${site.partition}:ec2:${site.region}:*:${kind}/${id}`;
  const connections = network.connections.map(({ name }) => pulumi.interpolate`connection/${name}`);
  const described = ["NetworkInterfaces", "Subnets", "SecurityGroups", "VpcEndpoints", "RouteTables"];
  return [
    { Action: ["glue:GetConnection"], Resource: ["catalog", ...connections].map((path) => arnOf(site, "glue", path)) },
    ...useCatalogKey(site, "read"), // A connection is stored in the catalog.
    { Action: described.map((things) => `ec2:Describe${things}`), Resource: ["*"] },
    { Action: ["ec2:DescribeVpcAttribute"], Resource: [anyOwner("vpc", network.vpcId)] },
    {
      Action: ["ec2:CreateNetworkInterface"],
      Resource: [
        ec2("network-interface/*"),
        ec2(pulumi.interpolate`security-group/${network.securityGroup.id}`),
        ...network.subnetIds.map((id) => anyOwner("subnet", id)),
      ],
    },
    // A trial call, made before any interface exists, names no type of resource.
    { Action: ["ec2:DeleteNetworkInterface"], Resource: [ec2("*")] },
    {
      Action: ["ec2:CreateTags", "ec2:DeleteTags"],
      Resource: [ec2("network-interface/*")],
      Condition: { "ForAllValues:StringEquals": { "aws:TagKeys": ["aws-glue-service-resource"] } },
    },
  ];
}
