import type { Declared } from "../../infra/offline/evaluate";

/** A declared resource, with the inputs that a reader of it expects. */
export type WithInputs<Inputs> = Omit<Declared, "inputs"> & { inputs: Inputs };

export const isComponent = ({ type }: Declared): boolean => type.startsWith("headwater:");

/** `aws:glue/job:Job` is `glue Job`. */
export const kindOf = ({ type }: { type: string }): string =>
  type.replace(/^aws:(\w+)\/\w+:/, "$1 ").replaceAll(":", " ");

export function ofKind<Inputs = Declared["inputs"]>(resources: Declared[], kind: string): WithInputs<Inputs>[] {
  return resources.filter((resource) => kindOf(resource) === kind) as WithInputs<Inputs>[];
}

/** Resources by the feed that they serve, after the shared ones, whose key is empty. */
export function byFeed(resources: Declared[]): Map<string, Declared[]> {
  const tagOf = ({ inputs }: Declared): string | undefined =>
    (inputs.tags as Record<string, string> | undefined)?.["headwater:feed"];
  // What takes no tags, such as a role's policy, belongs to the feed of its tagged siblings.
  const ofParent = new Map(resources.filter(tagOf).map((resource) => [resource.parent, tagOf(resource)]));
  const groups = new Map<string, Declared[]>();
  for (const resource of resources.filter((each) => !isComponent(each))) {
    const feed = tagOf(resource) ?? ofParent.get(resource.parent) ?? "";
    groups.set(feed, [...(groups.get(feed) ?? []), resource]);
  }
  return new Map([...groups].sort(([a], [b]) => a.localeCompare(b)));
}
