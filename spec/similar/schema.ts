import { z } from "zod";

export const similar = z.strictObject({
  item: z.string().describe("The column that names what was bought or reviewed, such as a product's id."),
  by: z.string().describe("The column that names who chose it: a customer, or else an order or a session."),
  title: z.string().optional().describe("A column with the item's name, for the built-in view and the graph."),
  top: z.int().min(1).max(1000).default(10).describe("How many neighbours each item keeps."),
  minShared: z.int().min(1).default(1).describe("Leave out pairs of items that share fewer customers than this."),
  maxItems: z
    .int()
    .min(2)
    .max(10_000)
    .default(1000)
    .describe("Leave out customers with more distinct items than this. A customer costs the square of that number."),
});

export type Similar = z.output<typeof similar>;

/** The columns of `f_similar`, for items of this type. */
export const similarColumns = (item: string): Record<string, string> => ({
  item,
  similar: item,
  rank: "int",
  score: "double",
  shared: "bigint",
});
