import { isNumeric, isTemporal } from "../feed/columns";
import type { View, ViewColumn } from "./resolve";
import type { Chart, ChartType, GeoRole, Ordering } from "./schema";

/** A chart with every choice made, so that QuickSight and the report draw the same thing. */
export interface ResolvedChart {
  view: View;
  type: ChartType;
  title: string;
  x?: ViewColumn;
  y?: ViewColumn;
  series?: ViewColumn;
  size?: ViewColumn;
  orderBy: Ordering[];
  /** How many values of x to show. A pie sums the rest into one slice. */
  limit?: number;
  /** Whether series add up, in which case those beyond SERIES_LIMIT are summed into one. */
  stacked: boolean;
  /** Bars that rank names lie flat, where the names can be read. */
  horizontal: boolean;
  percent: boolean;
}

export const SERIES_LIMIT = 7;
const RANKED_BARS = 20;

/** The same in every chart, so that red always means the same. */
export const SENTIMENT_COLOURS: Record<string, string> = {
  NEGATIVE: "#D9594C",
  MIXED: "#E5A93D",
  NEUTRAL: "#94A3B8",
  POSITIVE: "#2A9D8F",
  UNSCORED: "#CFC6B8",
};

export const spaced = (name: string): string => name.replaceAll("_", " ");

/** `by_year_and_type` as `By year and type`. */
export const inWords = (name: string): string => spaced(name).replace(/^./, (first) => first.toUpperCase());

/** Whether a column's integers are labels, as 2024 is, and so take no thousands separator. */
export const isLabel = ({ name, type }: ViewColumn): boolean =>
  (type === "int" || type === "bigint") && /(^|_)(id|year|code|key|row)$/.test(name);

/** The views' charts in a dashboard's order: figures, then plots, then tables. */
export function chartsOf(views: readonly View[]): ResolvedChart[] {
  const rank = ({ type }: ResolvedChart): number => (type === "kpi" ? 0 : type === "table" ? 2 : 1);
  return views.flatMap((view) => (view.chart ? [resolve(view, view.chart)] : [])).sort((a, b) => rank(a) - rank(b));
}

function resolve(view: View, chart: Chart): ResolvedChart {
  const [x, y, series, size] = [chart.x, chart.y, chart.series, chart.size].map((name) =>
    view.columns.find((column) => column.name === name),
  );
  const { type } = chart;
  const hasOwnOrder = x !== undefined && (isNumeric(x.type) || isTemporal(x.type));
  const ranks = type === "pie" || (type === "bar" && !hasOwnOrder);
  const natural = x && y && type !== "map" ? [{ column: (ranks ? y : x).name, descending: ranks }] : [];
  const orderBy = chart.orderBy ?? natural;
  const horizontal = type === "bar" && orderBy[0]?.column === y?.name;
  return {
    view,
    type,
    title: chart.title ?? inWords(view.name),
    x,
    y,
    series,
    size,
    orderBy,
    limit: chart.limit ?? (type === "pie" ? SERIES_LIMIT : horizontal ? RANKED_BARS : undefined),
    stacked: type === "bar" && (chart.stacked ?? true),
    horizontal,
    percent: chart.format === "percent",
  };
}

/** What each output means on a map: a map chart's coordinates, and whatever `geo` says. */
export function geoRolesOf({ chart, geo }: View): Record<string, GeoRole> {
  const isMap = chart?.type === "map" && chart.x && chart.y;
  return { ...(isMap && { [chart.y as string]: "latitude", [chart.x as string]: "longitude" }), ...geo };
}
