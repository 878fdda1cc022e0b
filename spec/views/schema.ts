import { z } from "zod";
import { columnType } from "../feed/columns";
import { identifier } from "../names";

export const CHART_TYPES = ["bar", "line", "pie", "table", "kpi", "map"] as const;
export type ChartType = (typeof CHART_TYPES)[number];

export const GEO_ROLES = ["country", "state", "county", "city", "postcode", "latitude", "longitude"] as const;
export type GeoRole = (typeof GEO_ROLES)[number];

export const ORDERING = /^(\w+)(?: +(asc|desc))?$/i;

const ordering = z
  .string()
  .regex(ORDERING, "Use a column's name, followed by desc for the greatest first.")
  .transform((text) => {
    const [, column = "", direction = "asc"] = ORDERING.exec(text) ?? [];
    return { column, descending: direction.toLowerCase() === "desc" };
  });

export type Ordering = z.output<typeof ordering>;

export const chart = z.strictObject({
  type: z.enum(CHART_TYPES).describe("The kind of chart. A kpi shows one number. Required."),
  title: z.string().min(1).max(200).optional().describe("The chart's title. Default: the view's name in words."),
  x: z
    .string()
    .optional()
    .describe("The categories or times of a bar, line or pie chart, or the longitude of a map. Required for those."),
  y: z
    .string()
    .optional()
    .describe(
      "The number to show, summed over the rows of each bar, point or slice; or the latitude of a map. " +
        "Required except in a table, where it names the column that `format` applies to.",
    ),
  series: z.string().optional().describe("The output that splits a bar or line chart by colour. Default: one series."),
  stacked: z
    .boolean()
    .optional()
    .describe("Whether a bar's series are stacked. Use false for rates and means, which do not add up. Default: true."),
  size: z.string().optional().describe("The number that sizes a map's points. Default: all points are alike."),
  orderBy: z
    .array(ordering)
    .min(1)
    .optional()
    .describe(
      "The order of the bars, points or rows, such as [total desc]. Only a table takes several outputs. " +
        "Default: bars of names by y, the greatest first; other bars and lines by x; a table in no set order.",
    ),
  limit: z
    .int()
    .min(1)
    .max(2500)
    .optional()
    .describe("How many bars or slices to show. Default: 7 slices, 20 bars where they are ordered by y, or else all."),
  format: z
    .enum(["number", "percent"])
    .optional()
    .describe("How to show y: percent shows 0.25 as 25%. Default: number."),
});

export type Chart = z.output<typeof chart>;

export const view = z.strictObject({
  description: z.string().max(500).optional().describe("A line under the chart's title. Default: none."),
  columns: z
    .record(identifier(127), columnType)
    .refine((columns) => Object.keys(columns).length > 0, "Declare the outputs of the SQL.")
    .describe("The outputs of the SQL and their types. Each output is cast to its type. Required."),
  sql: z
    .string()
    .min(1)
    .describe("One Athena SELECT, or the path of a .sql file from the feed file's folder. Required."),
  geo: z
    .record(z.string(), z.enum(GEO_ROLES))
    .optional()
    .describe("The outputs that QuickSight may place on a map, as { zip: postcode }. Default: a map chart's x and y."),
  chart: chart
    .optional()
    .describe("How the dashboard and the report draw the view. Default: the view is a data set, but on no dashboard."),
});

export type DeclaredView = z.output<typeof view> & { name: string };
