import { isNumeric, isTemporal } from "../../spec/feed/columns";
import { inWords, type ResolvedChart, SENTIMENT_COLOURS, SERIES_LIMIT, spaced } from "../../spec/views/charts";
import type { Row } from "../query/engine";
import { formatNumber, type Plot, type SeriesPlot } from "./browser/plot";

/** A plot, and a note for each thing that it leaves out. */
export interface Drawing {
  plot: Plot;
  notes: string[];
}

/** As many as QuickSight draws. */
const MOST_LABELS = 2500;
const REST = "All others";
const REST_COLOUR = "#A8B0BC";

interface Mark {
  label: string | null;
  series: string;
  value: number;
}

const shown = (cell: string | null | undefined): string => (cell === "" ? "(empty)" : (cell ?? "(none)"));
const distinct = <T>(items: T[]): T[] => [...new Set(items)];

/** Arranges the rows of `marksQuery`. Without a mark to draw there is no drawing. */
export function drawingOf(chart: ResolvedChart, rows: Row[]): Drawing | undefined {
  const drawable = rows.filter((row) => Number.isFinite(Number(row[2] ?? Number.NaN)));
  if (drawable.length === 0) return undefined;
  if (chart.type === "map") {
    const points = drawable.map((row) => row.map(Number) as [number, number, number]).reverse();
    const [least, most] = [points[0], points.at(-1)].map((point) => formatNumber(point?.[2] ?? 0));
    const notes = chart.size ? [`Size and colour show ${spaced(chart.size.name)}, from ${least} to ${most}.`] : [];
    return { plot: { type: "map", points, sizeName: inWords(chart.size?.name ?? "") }, notes };
  }
  const measure = inWords(chart.y?.name ?? "");
  const marks = drawable.map(([label = null, series, value]) => ({
    label,
    series: chart.series ? shown(series) : measure,
    value: Number(value),
  }));
  return seriesDrawing(chart, marks);
}

function seriesDrawing(chart: ResolvedChart, marks: Mark[]): Drawing {
  const allLabels = distinct(marks.map(({ label }) => label));
  // One label makes no line, and no axis to stand on.
  const isLone = allLabels.length === 1 && chart.type !== "pie";
  const scale = isLone ? undefined : scaleOf(chart);
  const labels = allLabels.filter((label) => !scale || label !== null).slice(0, chart.limit ?? MOST_LABELS);
  const allNames = greatestFirst(marks);
  const names = inLegendOrder(allNames.slice(0, SERIES_LIMIT));
  const sumsLabels = chart.type === "pie" && labels.length < allLabels.length;
  const sumsSeries = chart.stacked && names.length < allNames.length;

  // What is beyond a limit goes to one more place, which exists only where the rest is summed.
  const places = new Map(labels.map((label, at) => [label, at]));
  const blank = (): (number | null)[] => Array(labels.length + Number(sumsLabels)).fill(null);
  const series = [...names, ...(sumsSeries ? [REST] : [])].map((name) => ({ name, values: blank() }));
  for (const mark of marks) {
    const values = series[names.includes(mark.series) ? names.indexOf(mark.series) : names.length]?.values ?? [];
    const at = places.get(mark.label) ?? labels.length;
    if (at < values.length) values[at] = (values[at] ?? 0) + mark.value;
  }

  const partOf = (some: unknown[], all: unknown[], column = ""): string[] =>
    some.length < all.length
      ? [`Shows ${some.length} of the ${formatNumber(all.length)} values of ${spaced(column)}.`]
      : [];
  const position = (label: string | null): number => (scale === "time" ? timeOf(label ?? "") : Number(label));
  const plot: SeriesPlot = {
    type: isLone ? "bar" : (chart.type as SeriesPlot["type"]),
    labels: [...labels.map(shown), ...(sumsLabels ? [REST] : [])],
    scale: scale && { type: scale, positions: labels.map(position) },
    series,
    colours: [...Object.entries(SENTIMENT_COLOURS), [REST, REST_COLOUR]],
    hasLegend: chart.series !== undefined,
    stacked: chart.stacked,
    horizontal: chart.horizontal,
    percent: chart.percent,
  };
  const notes = [
    ...(sumsLabels ? [] : partOf(labels, allLabels, chart.x?.name)),
    ...(sumsSeries ? [] : partOf(names, allNames, chart.series?.name)),
  ];
  return { plot, notes };
}

/** Times, and the numbers along a line, stand at their true distances, so that a gap shows as one. */
function scaleOf({ type, x, orderBy: [ordering] }: ResolvedChart): "time" | "value" | undefined {
  if (!x || type === "pie" || ordering?.column !== x.name || ordering.descending) return undefined;
  return isTemporal(x.type) ? "time" : type === "line" && isNumeric(x.type) ? "value" : undefined;
}

const timeOf = (text: string): number => Date.parse(text.includes(" ") ? `${text.replace(" ", "T")}Z` : text);

function greatestFirst(marks: Mark[]): string[] {
  const totals = new Map<string, number>();
  for (const { series, value } of marks) totals.set(series, (totals.get(series) ?? 0) + Math.abs(value));
  return [...totals].sort(([, a], [, b]) => b - a).map(([name]) => name);
}

/** Sentiments run from negative to positive. Other series keep their order. */
function inLegendOrder(names: string[]): string[] {
  const sentiments = Object.keys(SENTIMENT_COLOURS);
  return names.toSorted((a, b) => sentiments.indexOf(a) - sentiments.indexOf(b));
}
