/** The stack's own resources as the last deployment left them. */
import { createRequire } from "node:module";
import * as pulumi from "@pulumi/pulumi";
import type { InvokeResponse } from "@pulumi/pulumi/proto/provider_pb";
import { ResourceInvokeRequest } from "@pulumi/pulumi/proto/resource_pb";
import { isUnderMocks, refuse } from "./refuse";

export interface Recorded {
  urn: string;
  type: string;
  name: string;
  outputs: Record<string, unknown>;
}

/** Built into the engine, for every backend. It has no wrapper in the SDK. */
const READ_STATE = "pulumi:pulumi:readStackResourceOutputs";

export async function readState(component: string): Promise<Recorded[]> {
  const stackName = fullStackName();
  const answer = await invoke(READ_STATE, { stackName }).catch((error: Error) => {
    // A unit test's mocks may refuse calls that they do not know.
    if (isUnderMocks()) return undefined;
    return refuse(
      component,
      `Could not read the state of ${stackName} to check that this change is safe: ${error.message}. ` +
        "Check that pulumi stack export works, and that the Pulumi CLI is up to date.",
    );
  });
  const resources = (withoutSecrecy(answer)?.outputs ?? {}) as Record<string, Pick<Recorded, "type" | "outputs">>;
  return Object.entries(resources).map(([urn, { type, outputs }]) => {
    return { urn, type, name: urn.split("::").slice(3).join("::"), outputs };
  });
}

function fullStackName(): string {
  try {
    return [pulumi.getOrganization(), pulumi.getProject(), pulumi.getStack()].join("/");
  } catch {
    return pulumi.getStack(); // Mocks and old self-managed backends have no organization.
  }
}

/**
 * `pulumi.runtime.invoke` would turn each reference to a resource into an object, by asking the engine for a
 * resource that this run has not declared yet. A bare request gets ids in their place.
 */
function invoke(token: string, args: Record<string, string>): Promise<object | undefined> {
  const { Struct } = createRequire(require.resolve("@pulumi/pulumi"))("google-protobuf/google/protobuf/struct_pb");
  const request = new ResourceInvokeRequest().setTok(token).setArgs(Struct.fromJavaScript(args));
  return new Promise((resolve, reject) => {
    pulumi.runtime.getMonitor()?.invoke(request, (error: Error | null, response?: InvokeResponse) => {
      if (error) reject(error);
      else resolve(response?.getReturn()?.toJavaScript());
    });
  });
}

function withoutSecrecy(answer: object = {}): Record<string, unknown> {
  const { specialSigKey, specialSecretSig } = pulumi.runtime;
  return JSON.parse(JSON.stringify(answer), (_, value) =>
    value?.[specialSigKey] === specialSecretSig ? value.value : value,
  );
}
