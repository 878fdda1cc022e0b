import type * as qs from "@aws-sdk/client-quicksight";
import { isTemporal } from "../../spec/feed/columns";
import { inWords, isLabel, type ResolvedChart, SENTIMENT_COLOURS, SERIES_LIMIT } from "../../spec/views/charts";
import type { ViewColumn } from "../../spec/views/resolve";
import type { ChartType, Ordering } from "../../spec/views/schema";
import { isHeldAsText } from "../../spec/views/spice";

const UNSEPARATED: qs.NumberFormatConfiguration = {
  FormatConfiguration: {
    NumberDisplayFormatConfiguration: {
      NumberScale: "NONE",
      SeparatorConfiguration: { ThousandsSeparator: { Visibility: "HIDDEN" } },
    },
  },
};
const PERCENT: qs.NumberFormatConfiguration = {
  FormatConfiguration: { PercentageDisplayFormatConfiguration: { DecimalPlacesConfiguration: { DecimalPlaces: 1 } } },
};
const SUM: qs.NumericalAggregationFunction = { SimpleNumericalAggregation: "SUM" };

/** A visual is named after its view, as is its data set within the dashboard. */
export function visualOf(chart: ResolvedChart): qs.Visual {
  const { name, description } = chart.view;
  return BUILDERS[chart.type](chart, {
    VisualId: name,
    Title: { Visibility: "VISIBLE", FormatText: { PlainText: chart.title } },
    ...(description && { Subtitle: { Visibility: "VISIBLE", FormatText: { PlainText: description } } }),
  });
}

type Heading = Pick<qs.BarChartVisual, "VisualId" | "Title" | "Subtitle">;

const BUILDERS: Record<ChartType, (chart: ResolvedChart, heading: Heading) => qs.Visual> = {
  bar: (chart, heading) => ({
    BarChartVisual: {
      ...heading,
      ChartConfiguration: {
        FieldWells: { BarChartAggregatedFieldWells: { ...wells(chart), Colors: dimensions(chart, "series") } },
        Orientation: chart.horizontal ? "HORIZONTAL" : "VERTICAL",
        CategoryAxis: categoryAxis(chart),
        BarsArrangement: chart.series && chart.stacked ? "STACKED" : "CLUSTERED",
        SortConfiguration: {
          CategorySort: categorySort(chart),
          CategoryItemsLimit: chart.limit ? limitOf(chart.limit, false) : undefined,
          ColorItemsLimit: chart.series && limitOf(SERIES_LIMIT, chart.stacked),
        },
        VisualPalette: palette(chart, "series"),
      },
    },
  }),
  line: (chart, heading) => ({
    LineChartVisual: {
      ...heading,
      ChartConfiguration: {
        FieldWells: { LineChartAggregatedFieldWells: { ...wells(chart), Colors: dimensions(chart, "series") } },
        Type: "LINE",
        XAxisDisplayOptions: categoryAxis(chart),
        PrimaryYAxisDisplayOptions: { MissingDataConfigurations: [{ TreatmentOption: "INTERPOLATE" }] },
        SortConfiguration: {
          CategorySort: categorySort(chart),
          ColorItemsLimitConfiguration: chart.series && limitOf(SERIES_LIMIT, false),
        },
        VisualPalette: palette(chart, "series"),
      },
    },
  }),
  pie: (chart, heading) => ({
    PieChartVisual: {
      ...heading,
      ChartConfiguration: {
        FieldWells: { PieChartAggregatedFieldWells: wells(chart) },
        DonutOptions: { ArcOptions: { ArcThickness: "MEDIUM" } },
        SortConfiguration: { CategorySort: categorySort(chart), CategoryItemsLimit: limitOf(chart.limit, true) },
        VisualPalette: palette(chart, "x"),
      },
    },
  }),
  kpi: (chart, heading) => ({
    KPIVisual: { ...heading, ChartConfiguration: { FieldWells: { Values: measures(chart, "y") } } },
  }),
  map: (chart, heading) => ({
    GeospatialMapVisual: {
      ...heading,
      ChartConfiguration: {
        FieldWells: {
          GeospatialMapAggregatedFieldWells: {
            Geospatial: [...dimensions(chart, "y"), ...dimensions(chart, "x")],
            Values: measures(chart, "size"),
          },
        },
        PointStyleOptions: { SelectedPointStyle: "POINT" },
      },
    },
  }),
  table: (chart, heading) => ({
    TableVisual: {
      ...heading,
      ChartConfiguration: {
        FieldWells: {
          TableUnaggregatedFieldWells: {
            Values: chart.view.columns.map((column) => ({
              ...field(chart, column.name, column),
              FormatConfiguration: formatOf(chart, column) && { NumberFormatConfiguration: formatOf(chart, column) },
            })),
          },
        },
        FieldOptions: {
          SelectedFieldOptions: chart.view.columns.map(({ name }) => ({
            FieldId: fieldId(chart, name),
            CustomLabel: inWords(name),
          })),
        },
        SortConfiguration: { RowSort: chart.orderBy.map((ordering) => fieldSort(chart, ordering.column, ordering)) },
      },
    },
  }),
};

type Role = "x" | "y" | "series" | "size";

const fieldId = ({ view }: ResolvedChart, role: string): string => `${view.name}.${role}`;

function field(
  chart: ResolvedChart,
  role: string,
  column: ViewColumn,
): { FieldId: string; Column: qs.ColumnIdentifier } {
  return { FieldId: fieldId(chart, role), Column: { DataSetIdentifier: chart.view.name, ColumnName: column.name } };
}

function formatOf({ view, percent, y }: ResolvedChart, column: ViewColumn): qs.NumberFormatConfiguration | undefined {
  if (percent && column === y) return PERCENT;
  return isLabel(column) && !isHeldAsText(view, column) ? UNSEPARATED : undefined;
}

function wells(chart: ResolvedChart): qs.PieChartAggregatedFieldWells {
  return { Category: dimensions(chart, "x"), Values: measures(chart, "y") };
}

/** QuickSight refuses a field whose kind does not match its column's type. SPICE holds booleans as integers. */
function dimensions(chart: ResolvedChart, role: Role): qs.DimensionField[] {
  const column = chart[role];
  if (!column) return [];
  const common = field(chart, role, column);
  if (column.type === "string" || isHeldAsText(chart.view, column)) return [{ CategoricalDimensionField: common }];
  if (isTemporal(column.type)) {
    return [{ DateDimensionField: { ...common, DateGranularity: column.type === "date" ? "DAY" : "MINUTE" } }];
  }
  return [{ NumericalDimensionField: { ...common, FormatConfiguration: formatOf(chart, column) } }];
}

function measures(chart: ResolvedChart, role: Role): qs.MeasureField[] {
  const column = chart[role];
  if (!column) return [];
  const FormatConfiguration = formatOf(chart, column);
  return [{ NumericalMeasureField: { ...field(chart, role, column), AggregationFunction: SUM, FormatConfiguration } }];
}

/** The whole range at once. A view by month has one date a month, and the days between are not missing data. */
function categoryAxis({ x }: ResolvedChart): qs.AxisDisplayOptions {
  return {
    ScrollbarOptions: { Visibility: "HIDDEN" },
    DataOptions: x && isTemporal(x.type) ? { DateAxisOptions: { MissingDateVisibility: "HIDDEN" } } : undefined,
  };
}

const directionOf = ({ descending }: Ordering): qs.SortDirection => (descending ? "DESC" : "ASC");

function fieldSort(chart: ResolvedChart, role: string, ordering: Ordering): qs.FieldSortOptions {
  return { FieldSort: { FieldId: fieldId(chart, role), Direction: directionOf(ordering) } };
}

function categorySort(chart: ResolvedChart): qs.FieldSortOptions[] {
  return chart.orderBy.map((ordering) => {
    const role = (["x", "y"] as const).find((each) => chart[each]?.name === ordering.column);
    if (role) return fieldSort(chart, role, ordering);
    const isDate = chart.view.columns.some(({ name, type }) => name === ordering.column && isTemporal(type));
    const AggregationFunction: qs.AggregationFunction = isDate
      ? { DateAggregationFunction: "MIN" }
      : { NumericalAggregationFunction: { SimpleNumericalAggregation: "MIN" } };
    const SortBy = { DataSetIdentifier: chart.view.name, ColumnName: ordering.column };
    return { ColumnSort: { SortBy, Direction: directionOf(ordering), AggregationFunction } };
  });
}

function limitOf(ItemsLimit: number | undefined, sumsTheRest: boolean): qs.ItemsLimitConfiguration {
  return { ItemsLimit, OtherCategories: sumsTheRest ? "INCLUDE" : "EXCLUDE" };
}

function palette(chart: ResolvedChart, role: Role): qs.VisualPalette | undefined {
  if (chart[role]?.name !== "sentiment" || chart[role].type !== "string") return undefined;
  const FieldId = fieldId(chart, role);
  const colours = Object.entries(SENTIMENT_COLOURS);
  return { ColorMap: colours.map(([FieldValue, Color]) => ({ Element: { FieldId, FieldValue }, Color })) };
}
