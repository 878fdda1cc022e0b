import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { developmentPython } from "../../cli/toolchain";
import { type Evaluation, evaluate } from "../../infra/offline/evaluate";
import { FeedServing, Serving } from "../../infra/serving";
import { bundleRefresh } from "../../infra/serving/bundle";
import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import type { Feed } from "../../spec/feed/schema";
import { packagePath } from "../../spec/package";
import type { QuickSightSettings } from "../../spec/stack/schema";
import { viewsOf } from "../../spec/views/resolve";
import { ofType, one, surroundings } from "../infra/support";

const OWNER = "arn:aws:quicksight:us-east-1:123456789012:group/default/engineers";
const READER = "arn:aws:quicksight:us-east-1:123456789012:group/default/analysts";
const QUICKSIGHT: QuickSightSettings = {
  principals: [OWNER],
  readers: [READER, OWNER],
  edition: "standard",
  refreshSchedule: "cron(0 6 * * ? *)",
};

const EXAMPLES = loadFeeds([packagePath("feeds")]).map(({ feed }) => feed);
const TYPED = { s: "string", i: "int", b: "boolean", d: "date", t: "timestamp", m: "decimal(9,2)" };
const feedWith = (name: string, views: object) =>
  resolveFeed({ name, source: { path: "/" }, columns: TYPED, views } as never);
const charted = (chart: object) => ({ columns: TYPED, sql: "SELECT * FROM all_types;", chart });
const ALL_TYPES = feedWith("all_types", {
  by_flag: charted({ type: "bar", title: "売上", x: "b", y: "m", series: "s", stacked: false, orderBy: ["d desc"] }),
  by_time: charted({ type: "line", x: "t", y: "i", series: "b" }),
});

function declare(feeds: Feed[], quicksight: QuickSightSettings | null = QUICKSIGHT, key?: string) {
  return evaluate(() => {
    const { site, lake } = surroundings(key ? { key: pulumi.output(key), serviceKey: pulumi.output(key) } : {});
    const serving = new Serving("lake", { site, lake, quicksight: quicksight ?? undefined });
    for (const feed of feeds) new FeedServing(feed.name, { site, lake, serving, feed, lastJob: `${feed.name}-job` });
  });
}

const dashboardOf = (stack: Evaluation, feed: string) =>
  JSON.parse(one(stack, "Stack", feed).inputs.templateBody).Resources.Dashboard.Properties;
const statementsOf = (stack: Evaluation, role: string) =>
  JSON.parse(one(stack, "RolePolicy", role).inputs.policy).Statement;
const resourcesFor = (stack: Evaluation, role: string, action: string) =>
  statementsOf(stack, role).flatMap(({ Action, Resource }) => (Action.includes(action) ? Resource : []));

/** The values of a key, at any depth. */
function collect(tree: unknown, key: string) {
  const children = typeof tree === "object" && tree ? Object.entries(tree) : [];
  return children.flatMap(([name, value]) => (name === key ? [value] : collect(value, key)));
}

const warn = jest.spyOn(console, "warn").mockImplementation();

let stack: Evaluation;
beforeAll(async () => {
  stack = await declare([...EXAMPLES, ALL_TYPES]);
});

test("a view casts its outputs, and its two column lists agree", () => {
  const { inputs } = one(stack, "CatalogTable", "all_types-by_time");
  const stored = JSON.parse(Buffer.from(inputs.viewOriginalText.split(" ")[3], "base64").toString());
  expect(inputs).toMatchObject({ name: "all_types_by_time", tableType: "VIRTUAL_VIEW" });
  expect(stored).toMatchObject({ catalog: "awsdatacatalog", schema: "headwater_dev", owner: "123456789012" });
  expect(stored.originalSql).toContain('CAST("t" AS timestamp(3)) AS "t"');
  expect(stored.originalSql).toMatch(/FROM \(\nSELECT \* FROM all_types\n\)/);
  expect(collect(stored.columns, "type")).toEqual([
    "varchar",
    "integer",
    "boolean",
    "date",
    "timestamp",
    "decimal(9,2)",
  ]);
  expect(collect(inputs.storageDescriptor.columns, "type")).toEqual(Object.values(TYPED));
});

test("one view of each feed declares the feed's tables", () => {
  const declarations = collect(ofType(stack, "CatalogTable"), "headwater.declaration").map((json) => JSON.parse(json));
  expect(declarations.map(({ feed }) => feed)).toEqual([
    "all_types",
    "complaints",
    "crimes",
    "letters",
    "mentions",
    "reviews",
    "tweets",
  ]);
  expect(declarations[0].tables.all_types).toMatchObject(TYPED);
});

test("every view is a SPICE data set with QuickSight's types, declared after the view", () => {
  expect(ofType(stack, "DataSet")).toHaveLength([...EXAMPLES, ALL_TYPES].flatMap(viewsOf).length);
  const { inputs, dependencies } = one(stack, "DataSet", "all_types-by_time");
  expect(inputs).toMatchObject({ dataSetId: "headwater-dev--all_types-by_time", importMode: "SPICE" });
  expect(collect(inputs.physicalTableMaps, "type")).toEqual([
    "STRING",
    "INTEGER",
    "BOOLEAN",
    "DATETIME",
    "DATETIME",
    "DECIMAL",
  ]);
  expect(dependencies).toContain(one(stack, "CatalogTable", "all_types-by_time").urn);
});

test("an id is text in SPICE and on the dashboard, so that it keeps every digit", async () => {
  const columns = { order_id: "bigint", n: "bigint" };
  const view = (chart: object) => ({ columns, sql: "SELECT 1 AS order_id, 1 AS n", chart });
  const ids = await declare([
    feedWith("ids", {
      listed: view({ type: "table" }),
      ranked: view({ type: "bar", x: "order_id", y: "n", orderBy: ["n desc"] }),
      in_order: view({ type: "bar", x: "order_id", y: "n" }),
    }),
  ]);
  const casts = (name: string) => collect(one(ids, "DataSet", name).inputs, "castColumnTypeOperation");
  const cast = { columnName: "order_id", newColumnType: "STRING" };
  expect(["listed", "ranked", "in_order"].map(casts)).toEqual([[cast], [cast], []]);
  const dashboard = dashboardOf(ids, "ids");
  expect(collect(collect(dashboard, "CategoricalDimensionField"), "FieldId")).toEqual(["ranked.x"]);
  expect(collect(collect(dashboard, "NumericalDimensionField"), "FieldId")).toEqual(["in_order.x"]);
  expect(collect(dashboard, "NumberFormatConfiguration")).toEqual([]);
});

test("the Standard edition deploys, with a warning", async () => {
  warn.mockClear();
  await declare([], { ...QUICKSIGHT, edition: "enterprise" });
  expect(warn).not.toHaveBeenCalled();
  expect(ofType(await declare([]), "DataSource")).toHaveLength(1);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("Upgrade the account to Enterprise")]]);
});

test("a map's coordinates and declared places get geographic roles", () => {
  const roles = (name: string) =>
    collect(one(stack, "DataSet", name).inputs, "tagColumnOperation")
      .map(({ columnName, tags }) => `${columnName} ${tags[0].columnGeographicRole}`)
      .sort();
  expect(roles("crimes-hot_spots")).toEqual(["latitude LATITUDE", "longitude LONGITUDE"]);
  expect(roles("complaints-by_state")).toEqual(["state STATE"]);
});

test("cfn-lint passes every dashboard, and not one with a wrong setting", () => {
  const folder = mkdtempSync(join(tmpdir(), "dashboards-"));
  const templates = ofType(stack, "Stack").map(({ name, inputs }) => [name, inputs.templateBody]);
  const wrong = one(stack, "Stack", "crimes").inputs.templateBody.replace('"STACKED"', '"PILED"');
  const files = [...templates, ["wrong", wrong]].map(([name, body]) => {
    writeFileSync(join(folder, `${name}.json`), body);
    return `${name}.json`;
  });
  const { executable, env } = developmentPython();
  const lint = ["-c", "from cfnlint.runner import main; main()", "--format", "json", "--template", ...files];
  const { stdout } = spawnSync(executable, lint, { env, cwd: folder, encoding: "utf8" });
  rmSync(folder, { recursive: true });
  expect(files).toHaveLength(8);
  expect(JSON.parse(stdout)).toMatchObject([{ Filename: "wrong.json", Message: expect.stringContaining("PILED") }]);
});

test.each([...EXAMPLES, ALL_TYPES].map(({ name }) => name))("the fields of %s fit their columns", (feed) => {
  const { Definition } = dashboardOf(stack, feed);
  const typeOf = ({ DataSetIdentifier, ColumnName }) => {
    const [columns] = collect(one(stack, "DataSet", `${feed}-${DataSetIdentifier}`).inputs, "inputColumns");
    return columns.find(({ name }) => name === ColumnName).type;
  };
  const fitting = {
    CategoricalDimensionField: ["STRING"],
    DateDimensionField: ["DATETIME"],
    NumericalDimensionField: ["INTEGER", "DECIMAL", "BOOLEAN"],
    NumericalMeasureField: ["INTEGER", "DECIMAL"],
  };
  for (const [kind, types] of Object.entries(fitting)) {
    for (const { Column } of collect(Definition, kind)) expect(types).toContain(typeOf(Column));
  }
  const fields = collect(collect(Definition, "FieldWells"), "FieldId");
  expect(fields).toEqual(expect.arrayContaining(collect(Definition, "FieldId")));
  expect(new Set(fields).size).toBe(fields.length);
  expect(collect(Definition, "ElementId")).toEqual(collect(Definition, "VisualId"));
  expect(collect(Definition, "Identifier")).toEqual(collect(Definition, "VisualId"));
});

test("the crimes dashboard has each type of chart, and its months in calendar order", () => {
  const [{ Visuals }] = dashboardOf(stack, "crimes").Definition.Sheets;
  expect(new Set(Visuals.flatMap(Object.keys)).size).toBe(6);
  const byMonth = Visuals.find(({ BarChartVisual }) => BarChartVisual?.VisualId === "by_month");
  expect(collect(byMonth, "ColumnSort")).toMatchObject([{ SortBy: { ColumnName: "month" }, Direction: "ASC" }]);
  expect(one(stack, "Stack", "crimes").dependencies).toContain(one(stack, "DataSet", "crimes-by_month").urn);
});

test("a dashboard's stack is deleted before it is made again, since both have one name", () => {
  expect(one(stack, "Stack", "crimes").options.deleteBeforeReplace).toBe(true);
});

test("a chart by month leaves no gap for the days between", () => {
  const settingsOf = (feed: string, kind: string) =>
    ["MissingDateVisibility", "TreatmentOption"].flatMap((key) =>
      collect(collect(dashboardOf(stack, feed), kind), key),
    );
  expect(settingsOf("reviews", "LineChartVisual")).toEqual(["HIDDEN", "INTERPOLATE"]);
  expect(settingsOf("complaints", "BarChartVisual")).toEqual(["HIDDEN", "HIDDEN"]);
});

test("principals own everything, and readers only see dashboards", () => {
  const granted = dashboardOf(stack, "crimes").Permissions.map(({ Principal, Actions }) => [Principal, Actions.length]);
  expect(granted).toEqual([
    [OWNER, 8],
    [READER, 3],
  ]);
  expect(collect(one(stack, "DataSet", "crimes-total").inputs.permissions, "principal")).toEqual([OWNER]);
});

test("a template too long to go inline comes from S3", async () => {
  const views = Array.from({ length: 49 }, (_, n) => [`a_view_with_a_long_name_${n}`, charted({ type: "table" })]);
  const large = await declare([feedWith("large", Object.fromEntries(views))]);
  const { key, content } = one(large, "BucketObjectv2").inputs;
  expect(content.length).toBeGreaterThan(51_200);
  expect(one(large, "Stack").inputs.templateUrl).toBe(`https://artifacts.s3.us-east-1.amazonaws.com/${key}`);
});

test("QuickSight's own role reads the tables and writes only results", () => {
  const { athena } = one(stack, "DataSource").inputs.parameters;
  expect(athena).toEqual({ workGroup: "headwater-dev", roleArn: expect.stringMatching(/headwater-dev-quicksight$/) });
  const results = expect.stringMatching(/headwater-dev-results-.*\/\*$/);
  expect(resourcesFor(stack, "quicksight", "s3:GetObject")).toEqual(["arn:aws:s3:::lake/warehouse/*", results]);
  expect(resourcesFor(stack, "quicksight", "s3:PutObject")).toEqual([results]);
});

test("a customer key covers query results and the function's log", async () => {
  const key = "arn:aws:kms:us-east-1:123456789012:key/1";
  const keyed = await declare([], QUICKSIGHT, key);
  expect(collect(one(keyed, "Workgroup").inputs, "kmsKeyArn")).toEqual([key]);
  expect(resourcesFor(keyed, "quicksight", "kms:GenerateDataKey")).toEqual([key]);
  expect(one(keyed, "LogGroup").inputs).toMatchObject({ kmsKeyId: key, retentionInDays: 30 });
});

test("under Lake Formation, QuickSight's role may select and the function's may only describe", async () => {
  const guarded = await evaluate(() => {
    new Serving("lake", { ...surroundings({ lakeFormation: { readers: [] } }), quicksight: QUICKSIGHT });
  });
  const grantedTo = (role: string) =>
    new Set(
      ofType(guarded, "Permissions").flatMap(({ inputs }) =>
        inputs.principal.endsWith(role) ? inputs.permissions : [],
      ),
    );
  expect(grantedTo("-quicksight")).toEqual(new Set(["DESCRIBE", "SELECT"]));
  expect(grantedTo("-refresh")).toEqual(new Set(["DESCRIBE"]));
  expect(ofType(stack, "Permissions")).toEqual([]);
});

test("the function may refresh this stack's data sets only, within the edition's quota", () => {
  expect(resourcesFor(stack, "refresh", "quicksight:CreateIngestion")).toEqual([
    "arn:aws:quicksight:us-east-1:123456789012:dataset/headwater-dev--*",
  ]);
  const { variables } = one(stack, "Function").inputs.environment;
  expect(variables).toMatchObject({ DAILY_QUOTA: "8", DATA_SET_PREFIX: "headwater-dev--" });
  expect(one(stack, "MetricAlarm").inputs.alarmActions).toEqual([variables.ALERT_TOPIC]);
});

test("a feed is refreshed on the schedule and when its last job succeeds", () => {
  const arn = expect.stringMatching(/function:headwater-dev-refresh$/);
  expect(one(stack, "Schedule", "crimes-refresh").inputs).toMatchObject({
    scheduleExpression: "cron(0 6 * * ? *)",
    target: { arn, input: '{"feed":"crimes","requestedAt":"<aws.scheduler.scheduled-time>"}' },
  });
  const rule = one(stack, "EventRule", "crimes-refresh").inputs;
  expect(JSON.parse(rule.eventPattern).detail).toEqual({ jobName: ["crimes-job"], state: ["SUCCEEDED"] });
  expect(one(stack, "EventTarget", "crimes-refresh").inputs).toMatchObject({ rule: rule.name, arn });
  expect(rule.name.startsWith(/rule\/(.+)\*$/.exec(one(stack, "Permission").inputs.sourceArn)?.[1])).toBe(true);
});

test("adding feeds changes no resource that was there", async () => {
  const { resources } = await declare([ALL_TYPES]);
  const plain = ({ urn, inputs }) => ({ urn, inputs });
  expect(stack.resources.map(plain)).toEqual(expect.arrayContaining(resources.map(plain)));
});

test("without a principal there are views and a workgroup, but no QuickSight and no function", async () => {
  const athenaOnly = await declare([ALL_TYPES], null);
  expect([ofType(athenaOnly, "CatalogTable").length, ofType(athenaOnly, "Workgroup").length]).toEqual([3, 1]);
  expect(athenaOnly.resources.filter(({ type }) => /quicksight|lambda|iam/.test(type))).toEqual([]);
});

test("the bundle is the same each time, names no path, and loads with nothing installed", () => {
  const bundle = bundleRefresh();
  expect(bundleRefresh() === bundle).toBe(true);
  expect(bundle.includes(packagePath())).toBe(false);
  const input = `${bundle}\nconsole.log(typeof module.exports.handler)`;
  expect(spawnSync(process.execPath, { input, cwd: tmpdir(), encoding: "utf8" }).stdout).toBe("function\n");
});
