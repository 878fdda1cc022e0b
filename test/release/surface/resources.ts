/** The resources that a stack declares, by URN, with their names in AWS. Changing either replaces the resource. */
import type { Evaluation } from "../../../infra/offline/evaluate";
import type { Build } from "./build";

export interface StackCase {
  stack: string;
  config: Record<string, string>;
  /** Paths of feed files. */
  feeds: string[];
}

export interface Deployment {
  /** Each resource's physical name, by its URN. */
  names: Record<string, string>;
  /** The present URN for each alias. */
  renamed: Record<string, string>;
  outputs: Record<string, unknown>;
}

const NAMING_INPUTS = ["bucket", "databaseName", "groupName", "dataSetId", "dataSourceId", "name"];

/** Uploaded code and settings are named after their content, and every deployment makes them again. */
const isArtifact = (type: string): boolean => type.startsWith("aws:s3/bucketObject");

export async function deploymentOf(build: Build, { stack, config, feeds }: StackCase): Promise<Deployment> {
  const { Headwater, stackConfig } = build.module("infra/index");
  const renamed: Record<string, string> = {};
  const program = () => {
    collectAliases(build, renamed);
    return new Headwater("headwater", { feeds, ...stackConfig() }).outputs;
  };
  const { resources, outputs }: Evaluation = await build
    .module("infra/offline/evaluate")
    .evaluate(program, { stack, config });
  const names = resources
    .filter(({ type }) => !isArtifact(type))
    .map(({ urn, inputs }) => [urn, NAMING_INPUTS.flatMap((input) => inputs[input] ?? []).join(" ")]);
  return { names: Object.fromEntries(names), renamed, outputs };
}

function collectAliases(build: Build, renamed: Record<string, string>): void {
  // For an engine that takes no alias specs, the SDK turns each alias into a URN.
  build.dependency("@pulumi/pulumi/runtime/state").getStore().supportsAliasSpecs = false;
  const monitor = build.dependency("@pulumi/pulumi").runtime.getMonitor();
  const register = monitor.registerResource.bind(monitor);
  monitor.registerResource = (request, reply) =>
    register(request, (error, response) => {
      const [urn, parent] = [response?.getUrn(), request.getParent()];
      const parentAliases = Object.keys(renamed).filter((alias) => renamed[alias] === parent);
      const inherited = parentAliases.map((alias) => inheritedAlias(urn, parent, alias));
      for (const alias of [...request.getAliasurnsList(), ...inherited]) renamed[alias] = urn;
      reply(error, response);
    });
}

/** The engine passes an alias on to all descendants. Where a child's name starts with its parent's, that part changes. */
function inheritedAlias(child: string, parent: string, parentAlias: string): string {
  const [stack, project, types, name] = child.split("::");
  const [, , parentTypes, parentName] = parent.split("::");
  const [, , formerTypes, formerName] = parentAlias.split("::");
  const childName = name.startsWith(parentName) ? formerName + name.slice(parentName.length) : name;
  return [stack, project, formerTypes + types.slice(parentTypes.length), childName].join("::");
}
