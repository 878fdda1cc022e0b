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
  type: z.enum(CHART_TYPES),
  title: z.string().min(1).max(200).optional().describe("By default, the view's name in words."),
  x: z.string().optional().describe("The categories or times of a bar, line or pie; the longitude of a map."),
  y: z.string().optional().describe("The number to show, summed over rows that share a mark; the latitude of a map."),
  series: z.string().optional().describe("Splits a bar or line by colour."),
  stacked: z.boolean().optional().describe("false: a bar's series stand side by side, as rates and means must."),
  size: z.string().optional().describe("The number that sizes a map's points."),
  orderBy: z.array(ordering).min(1).optional().describe("The order of the marks or rows, such as [year, total desc]."),
  limit: z.int().min(1).max(2500).optional().describe("How many bars or slices to show."),
  format: z
    .enum(["number", "percent"])
    .optional()
    .describe("percent shows a y of 0.25 as 25%. In a table, y names that column."),
});

export type Chart = z.output<typeof chart>;

export const view = z.strictObject({
  description: z.string().max(500).optional().describe("A line under the chart's title."),
  columns: z
    .record(identifier(127), columnType)
    .refine((columns) => Object.keys(columns).length > 0, "Declare the outputs of the SQL.")
    .describe("The outputs and their types."),
  sql: z.string().min(1).describe("Athena SQL, or the path of a .sql file, relative to the feed file."),
  geo: z.record(z.string(), z.enum(GEO_ROLES)).optional().describe("The outputs that QuickSight may place on a map."),
  chart: chart.optional().describe("Without it, the view is a data set but not on the dashboard."),
});

export type DeclaredView = z.output<typeof view> & { name: string };
