import * as pulumi from "@pulumi/pulumi";
import type { RegisterResourceRequest } from "@pulumi/pulumi/proto/resource_pb";
import type { MockMonitor } from "@pulumi/pulumi/runtime/mocks";
import { PLANNING_KEY } from "../base/planning";
import { answerTo, stateOf } from "./provider";

export interface Declared {
  type: string;
  name: string;
  urn: string;
  parent: string;
  /** Assets appear as `{ text }` or `{ path }`, archives as `{ assets }` or `{ path }`. */
  inputs: Record<string, unknown>;
  /** What it waits for, by URN: through `dependsOn` or through an input. */
  dependencies: string[];
  options: { protect: boolean; retainOnDelete: boolean; deleteBeforeReplace: boolean };
}

export interface Evaluation {
  resources: Declared[];
  outputs: Record<string, unknown>;
}

export interface EvaluateOptions {
  /** @default "headwater" */
  project?: string;
  /** @default "dev" */
  stack?: string;
  /** As Pulumi passes it: full keys, and JSON for all but plain text. */
  config?: Record<string, string>;
  /** The keys of `config` that hold a value set with --secret. */
  secretKeys?: string[];
  /** Behave as under `pulumi up`: build the artifacts, refuse example values, and leave secrets unmasked. */
  deploying?: boolean;
}

export const MASK = "[secret]";

/** Runs a Pulumi program under mocks, with no credentials and no network. One evaluation at a time. */
export async function evaluate(program: () => unknown, options: EvaluateOptions = {}): Promise<Evaluation> {
  const { project = "headwater", stack = "dev", config = {}, secretKeys, deploying = false } = options;
  const region = config["aws:region"] ?? "us-east-1";
  const mocks: pulumi.runtime.Mocks = {
    call: ({ token, inputs }) => answerTo(token, inputs, region),
    newResource: ({ type, name, inputs }) => {
      const { id, ...state } = stateOf(type, name, inputs, region);
      return { id, state };
    },
  };
  await pulumi.runtime.setMocks(mocks, project, stack, false);
  const declared = record(pulumi.runtime.getMonitor() as unknown as MockMonitor);
  pulumi.runtime.setAllConfig({ ...config, [PLANNING_KEY]: String(!deploying) }, secretKeys);

  const outputs = await pulumi.runtime.serializeProperties("outputs", { ...((await program()) as object) });
  await pulumi.runtime.disconnect();
  const resources = declared.map((each) => ({ ...each, inputs: plain(each.inputs, deploying) }));
  return { resources: resources.sort((a, b) => (a.urn < b.urn ? -1 : 1)), outputs: plain(outputs, deploying) };
}

/** The SDK's mocks see only inputs. The request also holds the parent, the dependencies and the options. */
function record(monitor: MockMonitor): Declared[] {
  const declared: Declared[] = [];
  const register = monitor.registerResource.bind(monitor);
  Object.assign(monitor, { newUrn });
  monitor.registerResource = (request: RegisterResourceRequest, reply) =>
    register(request, (error, response) => {
      declared.push({
        type: request.getType(),
        name: request.getName(),
        urn: response?.getUrn(),
        parent: request.getParent(),
        inputs: request.getObject()?.toJavaScript() ?? {},
        dependencies: request.getDependenciesList(),
        options: {
          protect: request.getProtect() ?? false,
          retainOnDelete: request.getRetainondelete() ?? false,
          deleteBeforeReplace: request.getDeletebeforereplace(),
        },
      });
      reply(error, response);
    });
  return declared;
}

/** As the engine makes them, with the types of all ancestors. The mocks keep only the parent's. */
function newUrn(parent: string, type: string, name: string): string {
  const ancestry = parent.split("::")[2];
  const types = !ancestry || ancestry === "pulumi:pulumi:Stack" ? type : `${ancestry}$${type}`;
  return `urn:pulumi:${pulumi.getStack()}::${pulumi.getProject()}::${types}::${name}`;
}

/** Pulumi's wire form as plain JSON. */
function plain(properties: Record<string, unknown>, reveal: boolean): Record<string, unknown> {
  const { specialSigKey, specialSecretSig } = pulumi.runtime;
  return JSON.parse(JSON.stringify(properties), (key, value) => {
    if (key.startsWith("__pulumi")) return undefined;
    if (key === specialSigKey) return value === specialSecretSig ? value : undefined;
    if (value?.[specialSigKey] !== specialSecretSig) return value;
    return reveal ? value.value : MASK;
  });
}
