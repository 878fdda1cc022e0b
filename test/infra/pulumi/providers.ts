/** Stand-ins for the AWS and awsx providers, which Pulumi's engine attaches to over gRPC. */
import { isDeepStrictEqual, promisify } from "node:util";
import { credentials, Metadata } from "@grpc/grpc-js";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as provider from "@pulumi/pulumi/proto/provider_pb";
import { ResourceMonitorClient } from "@pulumi/pulumi/proto/resource_grpc_pb";
import { RegisterResourceOutputsRequest, RegisterResourceRequest } from "@pulumi/pulumi/proto/resource_pb";
import { Status } from "@pulumi/pulumi/proto/status_pb";
import { specialResourceSig, specialSigKey, unknownValue } from "@pulumi/pulumi/runtime";
import { Any } from "google-protobuf/google/protobuf/any_pb";
import { type Account, forcesNew, kindOf } from "./account";
import { type Properties, serve, struct } from "./grpc";

const { DIFF_NONE, DIFF_SOME } = provider.DiffResponse.DiffChanges;

const COMMON = {
  attach: () => {},
  cancel: () => {},
  getPluginInfo: () => new PluginInfo(),
  checkConfig: (request) => new provider.CheckResponse().setInputs(request.getNews()),
  diffConfig: () => new provider.DiffResponse().setChanges(DIFF_NONE),
};

/** An asset is the same while its hash is, wherever its file lies. */
const comparable = (value: unknown) =>
  JSON.parse(JSON.stringify(value ?? null), (_, node) => (node?.[specialSigKey] && node.hash) || node);

/** CloudFormation's first attempt at each dashboard fails while `dashboardsFail` is set. */
export function startAws(account: Account, faults: { dashboardsFail: boolean }) {
  const rolledBack = new Set<string>();
  return serve(ResourceProviderService, {
    ...COMMON,
    configure: () => new provider.ConfigureResponse().setSupportspreview(true),
    invoke: (request: provider.InvokeRequest) =>
      new provider.InvokeResponse().setReturn(
        struct(account.answer(request.getTok(), request.getArgs().toJavaScript())),
      ),
    check: (request: provider.CheckRequest) => new provider.CheckResponse().setInputs(request.getNews()),
    diff(request: provider.DiffRequest) {
      const [olds, news] = [request.getOldInputs().toJavaScript(), request.getNews().toJavaScript()];
      const changed = Object.keys({ ...olds, ...news }).filter(
        (key) => !isDeepStrictEqual(comparable(olds[key]), comparable(news[key])),
      );
      const replaces = changed.filter((key) => forcesNew(kindOf(request.getType())).includes(key));
      return new provider.DiffResponse()
        .setChanges(changed.length > 0 ? DIFF_SOME : DIFF_NONE)
        .setDiffsList(changed)
        .setReplacesList(replaces)
        .setDeletebeforereplace(replaces.length > 0 && "name" in news);
    },
    create(request: provider.CreateRequest) {
      if (request.getPreview()) return new provider.CreateResponse().setProperties(request.getProperties());
      const { kind, id, state, inputs } = account.create(request.getType(), request.getProperties().toJavaScript());
      if (kind === "Stack" && faults.dashboardsFail) {
        rolledBack.add(id);
        throw halfCreated(id, state, inputs);
      }
      return new provider.CreateResponse().setId(id).setProperties(struct(state));
    },
    read(request: provider.ReadRequest) {
      const { id, state, inputs } = account.get(kindOf(request.getType()), request.getId());
      return new provider.ReadResponse().setId(id).setProperties(struct(state)).setInputs(struct(inputs));
    },
    update(request: provider.UpdateRequest) {
      const given = [request.getType(), request.getId(), request.getNews().toJavaScript()] as const;
      if (request.getPreview()) return new provider.UpdateResponse().setProperties(struct(account.stateOf(...given)));
      if (kindOf(request.getType()) === "Stack" && rolledBack.has(request.getId())) {
        throw new Error("The stack is in ROLLBACK_COMPLETE state and can not be updated");
      }
      return new provider.UpdateResponse().setProperties(struct(account.update(...given).state));
    },
    delete(request: provider.DeleteRequest) {
      account.delete(request.getType(), request.getId());
      if (kindOf(request.getType()) === "Stack") rolledBack.delete(request.getId());
    },
  });
}

/** The error of a resource that got its id, and then failed. */
function halfCreated(id: string, state: Properties, inputs: Properties): Error {
  const reason = "ROLLBACK_COMPLETE";
  const failure = new provider.ErrorResourceInitFailed().setId(id).setReasonsList([reason]);
  const detail = new Any();
  detail.pack(
    failure.setProperties(struct(state)).setInputs(struct(inputs)).serializeBinary(),
    "pulumirpc.ErrorResourceInitFailed",
  );
  const status = new Status().setCode(2).setMessage(reason).setDetailsList([detail]);
  const metadata = new Metadata();
  metadata.add("grpc-status-details-bin", Buffer.from(status.serializeBinary()));
  return Object.assign(new Error(reason), { metadata });
}

/** Declares what awsx's Vpc does for one zone, under the same names. */
export function startAwsx(account: Account) {
  return serve(ResourceProviderService, {
    ...COMMON,
    configure: () => new provider.ConfigureResponse().setAcceptsecrets(true).setAcceptresources(true),
    async construct(request: provider.ConstructRequest) {
      const monitor = new ResourceMonitorClient(request.getMonitorendpoint(), credentials.createInsecure());
      try {
        return await constructVpc(account, monitor, request);
      } finally {
        monitor.close();
      }
    },
  });
}

async function constructVpc(account: Account, monitor: ResourceMonitorClient, request: provider.ConstructRequest) {
  const name = request.getName();
  const { cidrBlock, availabilityZoneNames, natGateways }: Properties = request.getInputs().toJavaScript();
  if (request.getInputdependenciesMap().get("availabilityZoneNames")?.getUrnsList().length) {
    throw new Error("availabilityZoneNames must be a plain value");
  }
  const [availabilityZone] = availabilityZoneNames ?? account.answer("getAvailabilityZones", {}).names;
  const register = async (type: string, suffix: string, parent: string, inputs: Properties) => {
    const isCustom = type.startsWith("aws:");
    const registration = new RegisterResourceRequest()
      .setType(type)
      .setName(name + suffix)
      .setParent(parent);
    registration
      .setCustom(isCustom)
      .setObject(struct(inputs))
      .setDependenciesList(isCustom ? [parent] : []);
    const response = await promisify(monitor.registerResource.bind(monitor))(registration);
    return { urn: response.getUrn(), id: response.getId() || unknownValue };
  };
  const { urn } = await register(request.getType(), "", request.getParent(), {});
  const vpc = await register("aws:ec2/vpc:Vpc", "", urn, { cidrBlock });
  const subnet = (use: string) =>
    register("aws:ec2/subnet:Subnet", `-${use}-1`, vpc.urn, { vpcId: vpc.id, availabilityZone, cidrBlock: use });
  const [inner, outer] = [await subnet("private"), await subnet("public")];
  const [allocationId] = natGateways.elasticIpAllocationIds;
  await register("aws:ec2/natGateway:NatGateway", "-1", outer.urn, { subnetId: outer.id, allocationId });

  // As in awsx, the outputs refer to resources.
  const reference = { [specialSigKey]: specialResourceSig, ...vpc };
  const outputs = struct({ vpc: reference, vpcId: vpc.id, privateSubnetIds: [inner.id], routeTables: [{ id: "rtb" }] });
  const registration = new RegisterResourceOutputsRequest().setUrn(urn).setOutputs(outputs);
  await promisify(monitor.registerResourceOutputs.bind(monitor))(registration);
  return new provider.ConstructResponse().setUrn(urn).setState(outputs);
}
