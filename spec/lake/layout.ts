import type { Feed } from "../feed/schema";

/** The top folders of a lake. Each holds one folder per feed. */
export type Area = "landing" | "manifests" | "state" | "warehouse" | "models" | "exports" | "erasures";

/** A feed's prefix in an area. It ends with a slash, so that a wildcard after it matches no sibling. */
export const prefixOf = (area: Area, feed: string): string => `${area}/${feed}/`;

export const STAGES = ["ingest", "curate", "enrich"] as const;
export type Stage = (typeof STAGES)[number];

/** The jobs that a feed needs, in order. */
export function stagesOf(feed: Feed): Stage[] {
  const isEnriched = feed.text !== undefined || feed.similar !== undefined || feed.exports.length > 0;
  return STAGES.filter((stage) => stage !== "enrich" || isEnriched);
}

/** A pattern for the folders of what Textract has read, each beside its landed file. See reading/documents/journal.py. */
export const RECOGNISED_TEXT = "*.recognised/";
export const recognisedTextOf = (feed: string): string => `${prefixOf("landing", feed)}${RECOGNISED_TEXT}`;
