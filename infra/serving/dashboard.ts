import type { GridLayoutElement, SheetDefinition } from "@aws-sdk/client-quicksight";
import { UsageError } from "../../spec/errors";
import type { Feed } from "../../spec/feed/schema";
import type { QuickSightSettings } from "../../spec/stack/schema";
import { chartsOf, type ResolvedChart } from "../../spec/views/charts";
import { viewsOf } from "../../spec/views/resolve";
import { dashboardId, dataSetId } from "./names";
import { permissionsOn } from "./sharing";
import { visualOf } from "./visuals";

const MOST_DATA_SETS = 50;
const GRID_COLUMNS = 36;
// biome-ignore lint/suspicious/noTemplateCurlyInString: CloudFormation fills these in
const DATA_SET_ARN = "arn:${AWS::Partition}:quicksight:${AWS::Region}:${AWS::AccountId}:dataset/";

/** A CloudFormation template for a feed's dashboard, since @pulumi/aws cannot define one. */
export function dashboardTemplate(prefix: string, feed: Feed, quicksight: QuickSightSettings): string {
  const charts = chartsOf(viewsOf(feed));
  if (charts.length === 0 || charts.length > MOST_DATA_SETS) {
    throw new UsageError(
      `The feed ${feed.name} has ${charts.length} charts, and a QuickSight dashboard takes 1 to ${MOST_DATA_SETS}.`,
    );
  }
  const permissions = permissionsOn("dashboard", quicksight);
  const Properties = {
    AwsAccountId: { Ref: "AWS::AccountId" },
    DashboardId: dashboardId(prefix, feed.name),
    Name: `${feed.name} (${prefix})`,
    Permissions: permissions.map(({ principal, actions }) => ({ Principal: principal, Actions: actions })),
    Definition: {
      DataSetIdentifierDeclarations: charts.map(({ view }) => ({
        Identifier: view.name,
        DataSetArn: { "Fn::Sub": DATA_SET_ARN + dataSetId(prefix, feed.name, view.name) },
      })),
      Sheets: [sheetOf(feed, charts)],
    },
  };
  const template = { Resources: { Dashboard: { Type: "AWS::QuickSight::Dashboard", Properties } } };
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(template).replace(/[^ -~]/g, escaped);
}

function sheetOf({ description }: Feed, charts: ResolvedChart[]): SheetDefinition {
  const CanvasSizeOptions = { ScreenCanvasSizeOptions: { ResizeOption: "RESPONSIVE" as const } };
  return {
    SheetId: "overview",
    Name: "Overview",
    Description: description?.slice(0, 1024) || undefined,
    Visuals: charts.map(visualOf),
    Layouts: [{ Configuration: { GridLayout: { Elements: layoutOf(charts), CanvasSizeOptions } } }],
  };
}

/** Rows of up to four figures, two plots or one table, each row filling the width. */
function layoutOf(charts: ResolvedChart[]): GridLayoutElement[] {
  const shapeOf = ({ type }: ResolvedChart): { perRow: number; height: number } =>
    type === "kpi" ? { perRow: 4, height: 4 } : { perRow: type === "table" ? 1 : 2, height: 12 };
  const elements: GridLayoutElement[] = [];
  let RowIndex = 0;
  while (elements.length < charts.length) {
    const remaining = charts.slice(elements.length);
    const { perRow, height } = shapeOf(remaining[0] as ResolvedChart);
    const row = remaining.slice(0, perRow).filter((chart) => shapeOf(chart).perRow === perRow);
    const ColumnSpan = GRID_COLUMNS / row.length;
    for (const [place, { view }] of row.entries()) {
      const position = { ColumnIndex: place * ColumnSpan, ColumnSpan, RowIndex, RowSpan: height };
      elements.push({ ElementId: view.name, ElementType: "VISUAL", ...position });
    }
    RowIndex += height;
  }
  return elements;
}
