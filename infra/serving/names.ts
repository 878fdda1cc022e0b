import { awsName } from "../../spec/stack/names";

/** Starts the ids of a stack's data sets and dashboards. No prefix holds two hyphens, so it matches no other stack. */
export const idPrefix = (prefix: string): string => `${prefix}--`;

/** The refresh function reads the feed and the view back from it. */
export const dataSetId = (prefix: string, feed: string, view: string): string => `${idPrefix(prefix)}${feed}-${view}`;

export const dashboardId = (prefix: string, feed: string): string => `${idPrefix(prefix)}${feed}`;

export const refreshFunctionName = (prefix: string): string => awsName(prefix, ["refresh"], 64);
