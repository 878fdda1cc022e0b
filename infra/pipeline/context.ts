import type * as pulumi from "@pulumi/pulumi";
import type { DeployedFeed } from "../../spec/stack/deployed-feed";
import type { Artifacts } from "../artifacts";
import type { Lake } from "../base/lake";
import type { Site } from "../base/site";
import type { Network } from "../network";
import type { FeedSecrets } from "./secrets";

/** What the parts of one feed's pipeline are made from. */
export interface PipelineContext {
  /** Starts each resource's name in Pulumi. */
  name: string;
  parent: pulumi.Resource;
  site: Site;
  deployed: DeployedFeed;
  lake: Lake;
  artifacts: Artifacts;
  network?: Network;
  secrets: FeedSecrets;
}

/** What a pipeline is given. It makes the rest of its context itself. */
export type PipelineArgs = Omit<PipelineContext, "name" | "parent" | "secrets">;

export const GLUE = "glue.amazonaws.com";
