/** What other Pulumi programs import. Everything here is a promise to them; the rest of the package is not. */

export type { FeedSource } from "../spec/feed/load";
export type { FeedInput } from "../spec/feed/schema";
export type { StackInput } from "../spec/stack/schema";
export { stackConfig } from "./config";
export { Headwater, type HeadwaterArgs, type HeadwaterNodes, type HeadwaterOutputs } from "./headwater";
export type { Network } from "./network";
export type { Pipeline, PipelineNodes } from "./pipeline";
export type { FeedServing, Serving } from "./serving";
