import * as pulumi from "@pulumi/pulumi";
import { VisibleError } from "../spec/errors";
import { type FeedSource, loadFeeds } from "../spec/feed/load";
import { tablesOf } from "../spec/lake/tables";
import { resolveStack } from "../spec/stack/resolve";
import type { StackInput } from "../spec/stack/schema";
import { pacedRefresh } from "../spec/stack/streams";
import { isPlanning } from "./base/planning";
import { warnOfExposedSecrets } from "./base/secrecy";
import { siteOfFeed } from "./base/site";
import { checkChange, deployedLake, HEADWATER_TYPE, readState } from "./changes";
import { createFoundation, type FoundationNodes, prefixOfStack } from "./foundation";
import { Pipeline } from "./pipeline";
import type { StreamOutputs } from "./pipeline/stream";
import { FeedServing, Serving } from "./serving";

export interface HeadwaterArgs extends StackInput {
  /** Feed files, folders of them, or feeds written as objects. Paths start from the program's folder. */
  feeds: FeedSource[];
}

export interface HeadwaterNodes extends FoundationNodes {
  serving: Serving;
  feeds: Record<string, { pipeline: Pipeline; serving: FeedServing }>;
}

/** `stream` and `producerPolicy` are present for a feed with `source.stream`. */
interface FeedOutputs extends Partial<StreamOutputs> {
  workflow: pulumi.Output<string>;
  dashboard?: pulumi.Output<string>;
}

/** What an operator needs to know about a deployed stack. */
export interface HeadwaterOutputs {
  bucket: pulumi.Output<string>;
  database: pulumi.Output<string>;
  workgroup: pulumi.Output<string>;
  alertTopic: pulumi.Output<string>;
  /** For partners to allow; present with `network.mode: new`. */
  egressAddress?: pulumi.Output<string>;
  feeds: Record<string, FeedOutputs>;
}

/**
 * A lake on AWS, with a workflow, views and a dashboard for each feed.
 *
 * @example
 * const lake = new Headwater("headwater", { feeds: ["feeds"], ...stackConfig() });
 */
export class Headwater extends pulumi.ComponentResource {
  readonly outputs: HeadwaterOutputs;
  readonly nodes: HeadwaterNodes;

  constructor(name: string, args: HeadwaterArgs, opts?: pulumi.ComponentResourceOptions) {
    // The component waits for the check of this change, and every resource in it waits for its parent.
    const [dependsOn, waitFor] = pulumi.deferredOutput<pulumi.Resource[]>();
    super(HEADWATER_TYPE, name, {}, pulumi.mergeOptions(opts, { dependsOn }));
    const { nodes, outputs, checked } = withoutStackTrace(() => declare(name, args, this));
    waitFor(checked.apply((): pulumi.Resource[] => []));
    this.nodes = nodes;
    this.outputs = outputs;
    // The check of the next change reads `bucket` and `previousKmsKeys` from the state.
    this.registerOutputs({ ...this.outputs, previousKmsKeys: args.previousKmsKeys });
  }
}

function declare(
  name: string,
  { feeds: sources, ...settings }: HeadwaterArgs,
  parent: pulumi.Resource,
): Pick<Headwater, "nodes" | "outputs"> & { checked: pulumi.Output<void> } {
  const feeds = loadFeeds(sources).map(({ feed }) => feed);
  const context = {
    name: pulumi.getStack(),
    region: new pulumi.Config("aws").get("region"),
    allowExamples: isPlanning(),
  };
  const { stack, feeds: deployedFeeds } = resolveStack(settings, feeds, context);
  warnOfExposedSecrets(Object.keys(settings));
  const before = readState(name).then((state) => deployedLake(state, name, prefixOfStack(stack)));
  const { nodes: shared, ...foundation } = createFoundation(name, stack, before, parent);
  const tables = feeds.map((feed) => tablesOf(feed).main.name);
  const streams = feeds.filter(({ source }) => source.stream).map((feed) => feed.name);
  const checked = checkChange(name, { site: foundation.site, stack, deployed: before, tables, streams }, parent);
  const { lake } = foundation;
  const quicksight = stack.quicksight.principals.length > 0 ? stack.quicksight : undefined;
  const serving = new Serving(name, { site: foundation.site, lake, quicksight }, { parent });

  const nodes: HeadwaterNodes = { ...shared, serving, feeds: {} };
  const outputs: HeadwaterOutputs = {
    bucket: lake.bucket.name,
    database: lake.database,
    workgroup: serving.workgroup,
    alertTopic: lake.alertTopic,
    egressAddress: shared.network?.egressAddress,
    feeds: {},
  };
  for (const deployed of deployedFeeds) {
    const { feed } = deployed;
    const site = siteOfFeed(foundation.site, feed.name);
    const pipeline = new Pipeline(`${name}-${feed.name}`, { ...foundation, site, deployed }, { parent });
    const { lastJob } = pipeline;
    const paced = feed.source.stream && pacedRefresh(deployed.schedule, stack.quicksight);
    const served = new FeedServing(`${name}-${feed.name}`, { site, lake, serving, feed, lastJob, paced }, { parent });
    nodes.feeds[feed.name] = { pipeline, serving: served };
    outputs.feeds[feed.name] = {
      workflow: pipeline.nodes.workflow.name,
      dashboard: served.dashboardUrl,
      ...pipeline.stream,
    };
  }
  return { nodes, outputs, checked };
}

/** Pulumi prints a RunError's message alone. */
function withoutStackTrace<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof VisibleError ? new pulumi.RunError(error.message) : error;
  }
}
