import { z } from "zod";
import { partition } from "./partitions";

export const fileExport = z.strictObject({
  format: z
    .enum(["parquet", "csv", "neptune"])
    .default("parquet")
    .describe(
      "The files' format. By default parquet. neptune gives the graph of `similar`, for Neptune's bulk loader.",
    ),
  partitionBy: z
    .array(partition)
    .default([])
    .describe("Folders, outermost first. By default there are none. Changing them rewrites the export."),
  columns: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("What the files hold. By default the declared columns, the language, the sentiment and its scores."),
  filter: z
    .string()
    .min(1)
    .optional()
    .describe("A Spark SQL condition that rows must meet. By default every row is exported."),
  sample: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe("The share of each folder's rows to keep, the same each time. By default all of them."),
});

export type Export = z.output<typeof fileExport> & { name: string };

/** The exports that a crawler lists as tables. A graph's files differ in their columns, and are for Neptune alone. */
export const crawledExports = (exports: Export[]): Export[] => exports.filter(({ format }) => format !== "neptune");
