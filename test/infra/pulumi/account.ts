/** An AWS account in memory: what exists, which names are taken, and what a deletion destroys. */
import { ACCOUNT, answerTo, stateOf } from "../../../infra/offline/provider";
import type { Properties } from "./grpc";

export const kindOf = (type: string): string => type.split(":").at(-1);

/** The inputs that identify a resource or otherwise force a replacement, after the AWS provider's schema. */
const FORCE_NEW: Record<string, string[]> = {
  BucketObjectv2: ["bucket", "key"],
  CatalogTable: ["databaseName", "name"],
  DataSet: ["dataSetId"],
  DataSource: ["dataSourceId"],
  EventTarget: ["rule", "targetId"],
  FunctionRecursionConfig: ["functionName"],
  NatGateway: ["subnetId", "allocationId"],
  Permission: ["function", "statementId", "sourceArn"],
  Permissions: ["principal", "database", "table", "permissions"],
  RolePolicy: ["role", "name"],
  Schedule: ["groupName", "name"],
  SecurityGroup: ["vpcId", "name", "description"],
  Subnet: ["vpcId", "availabilityZone", "cidrBlock"],
  TopicPolicy: ["arn"],
  TopicSubscription: ["topic", "protocol", "endpoint"],
  Trigger: ["name", "type", "workflowName"],
  Vpc: ["cidrBlock"],
  VpcEndpoint: ["vpcId", "serviceName"],
};
export const forcesNew = (kind: string): string[] => FORCE_NEW[kind] ?? ["name", "bucket"];

/** AWS gives these an id of its own, with this start. */
const NUMBERED = {
  Key: "key",
  Eip: "eipalloc",
  Vpc: "vpc",
  Subnet: "subnet",
  NatGateway: "nat",
  TopicSubscription: "sub",
};

export interface Stored {
  kind: string;
  id: string;
  inputs: Properties;
  state: Properties;
}

export class Account {
  readonly resources = new Map<string, Stored>();
  /** Each write, as "create Bucket NAME". */
  readonly writes: string[] = [];
  /** The buckets and databases that jobs have written to. */
  readonly holdingData = new Set<string>();
  /** Those of them that were deleted. */
  readonly lost: string[] = [];
  zones = ["us-east-1a", "us-east-1b"];
  region = "us-east-1";
  private serial = 0;

  all = (kind: string): Stored[] => [...this.resources.values()].filter((each) => each.kind === kind);

  get(kind: string, id: string): Stored {
    const stored = this.resources.get(`${kind} ${id}`);
    if (!stored) throw new Error(`${kind} ${id}: not found`);
    return stored;
  }

  create(type: string, inputs: Properties): Stored {
    const kind = kindOf(type);
    const id = this.newId(kind, inputs);
    // A bucket's settings are put, whatever was there.
    if (this.resources.has(`${kind} ${id}`) && !/^Bucket./.test(kind)) throw new Error(`${kind} ${id} already exists`);
    const isSibling = ({ inputs: other }: Stored) =>
      other.vpcId === inputs.vpcId && other.cidrBlock === inputs.cidrBlock;
    if (kind === "Subnet" && this.all(kind).some(isSibling)) throw new Error("InvalidSubnet.Conflict");
    if (kind === "NatGateway" && this.isLocal(this.get("Subnet", inputs.subnetId).inputs.availabilityZone)) {
      throw new Error("NotAvailableInZone");
    }
    return this.store("create", { kind, id, inputs, state: this.stateOf(type, id, inputs) });
  }

  update(type: string, id: string, inputs: Properties): Stored {
    return this.store("update", { kind: kindOf(type), id, inputs, state: this.stateOf(type, id, inputs) });
  }

  delete(type: string, id: string): void {
    const { kind, inputs } = this.get(kindOf(type), id);
    if (["Bucket", "CatalogDatabase"].includes(kind) && this.holdingData.has(id)) {
      if (kind === "Bucket" && !inputs.forceDestroy) throw new Error(`BucketNotEmpty: ${id}`);
      this.holdingData.delete(id);
      this.lost.push(id);
    }
    this.resources.delete(`${kind} ${id}`);
    this.writes.push(`delete ${kind} ${id}`);
  }

  stateOf(type: string, id: string, inputs: Properties): Properties {
    const { id: _, ...state } = stateOf(type, id, inputs, this.region);
    const before = this.resources.get(`${kindOf(type)} ${id}`);
    if (kindOf(type) === "Parameter" && before) {
      return { ...state, version: before.state.version + (before.inputs.value === inputs.value ? 0 : 1) };
    }
    if (kindOf(type) !== "Eip") return state;
    return { ...state, allocationId: id, arn: `arn:aws:ec2:${this.region}:${ACCOUNT}:elastic-ip/${id}` };
  }

  answer(token: string, args: Properties): Properties {
    switch (kindOf(token)) {
      case "getAvailabilityZones": {
        const withoutOptIn = args.filters?.some(({ values }) => values.includes("opt-in-not-required"));
        return { names: this.zones.filter((zone) => !(withoutOptIn && this.isLocal(zone))).sort() };
      }
      case "getSubnet":
        return this.get("Subnet", args.id).inputs;
      case "getBucket":
        return this.get("Bucket", args.bucket).state;
      case "getCatalogTable":
        if (!this.holdingData.has(`${ACCOUNT}:${args.databaseName}`)) throw new Error("EntityNotFoundException");
        return args;
      case "getResources": {
        const [{ key, values }] = args.tagFilters;
        const tagged = [...this.resources.values()].filter(({ inputs }) => values.includes(inputs.tags?.[key]));
        return { resourceTagMappingLists: tagged.map(({ state }) => ({ resourceArn: state.arn })) };
      }
      default:
        return answerTo(token, args, this.region);
    }
  }

  private isLocal = (zone: string): boolean => zone.slice(0, -1) !== this.region;

  private newId(kind: string, inputs: Properties): string {
    if (NUMBERED[kind]) return `${NUMBERED[kind]}-${++this.serial}`;
    if (kind === "CatalogDatabase") return `${ACCOUNT}:${inputs.name}`;
    const identity = forcesNew(kind).flatMap((input) => inputs[input] ?? []);
    return identity.map((part) => (typeof part === "string" ? part : JSON.stringify(part))).join("/");
  }

  private store(write: string, stored: Stored): Stored {
    this.resources.set(`${stored.kind} ${stored.id}`, stored);
    this.writes.push(`${write} ${stored.kind} ${stored.id}`);
    return stored;
  }
}
