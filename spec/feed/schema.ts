import { z } from "zod";
import { identifier } from "../names";
import { similar } from "../similar/schema";
import { text } from "../text/schema";
import { view } from "../views/schema";
import { column } from "./columns";
import { fileExport } from "./exports";
import { format } from "./format";
import { load } from "./load-mode";
import { partition } from "./partitions";
import { source } from "./source";

/** A YAML mapping becomes a list in the order written, each entry with its name. */
function named<T>(entries: Record<string, T>): (T & { name: string })[] {
  return Object.entries(entries).map(([name, entry]) => ({ name, ...entry }));
}

export const feedSchema = z.strictObject({
  name: identifier(32).describe("Names the feed's tables, jobs and folders. Changing it starts a new feed."),
  description: z.string().optional().describe("A line under the feed's name on its dashboard."),
  source: source.meta({ id: "SourceSettings", description: "Where the files come from." }),
  format: format.prefault({}).describe("How to read the files. Whatever is left out is detected per file."),
  columns: z
    .record(identifier(127), column)
    .refine((columns) => Object.keys(columns).length > 0, "Declare at least one column.")
    .transform(named)
    .describe("Each column's type, or its type and rules."),
  key: z.array(z.string()).default([]).describe("What identifies a row. Without it a row is its file and position."),
  latestBy: z.string().optional().describe("Among rows with one key, the greatest value of this column wins."),
  load: load.optional().meta({
    id: "LoadSettings",
    description: "What a file does to the rows that are loaded already. By default it merges by key.",
  }),
  partitionBy: z.array(partition).default([]).describe("How the table is laid out. Changing it rewrites the table."),
  maxRejectRate: z.number().min(0).max(1).default(0.1).describe("A file with a greater share of rejects is held."),
  text: text.optional().describe("Sentiment, key phrases, terms and labels for one column."),
  similar: similar.optional().describe("Find the items that the same customers choose."),
  views: z.record(identifier(48), view).transform(named).default([]).describe("Athena views and their charts."),
  exports: z.record(identifier(48), fileExport).transform(named).default([]).describe("Copies as plain files."),
});

/** A feed as its author writes it. */
export type FeedInput = z.input<typeof feedSchema>;

/** A valid feed with its defaults filled in. */
export type Feed = z.output<typeof feedSchema>;
