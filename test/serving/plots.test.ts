import { drawingOf } from "../../cli/report/plots";
import { textsOf } from "../../cli/report/table";
import { resolveFeed } from "../../spec/feed/load";
import { chartsOf } from "../../spec/views/charts";
import { viewsOf } from "../../spec/views/resolve";

function chartOf(chart: object) {
  const columns = { name: "string", kind: "string", day: "date", n: "bigint" };
  const views = { v: { columns, sql: "SELECT 1", chart: { y: "n", ...chart } } };
  const feed = resolveFeed({ name: "f", source: { path: "/" }, columns, views } as never);
  return chartsOf(viewsOf(feed))[0];
}

const draw = (chart: object, rows: (string | null)[][]) => drawingOf(chartOf(chart), rows);

const NINE_KINDS = [9, 8, 7, 6, 5, 4, 3, 2, 1].map((n) => ["a", `kind ${n}`, String(n)]);
const THREE_NAMES = [3, 2, 1].map((n) => [`name ${n}`, null, String(n)]);

test("stacked bars sum the smallest series, so that their heights stay true", () => {
  const { plot, notes } = draw({ type: "bar", x: "name", series: "kind" }, NINE_KINDS);
  expect(plot).toHaveProperty("series.7", { name: "All others", values: [3] });
  expect(notes).toEqual([]);
});

test.each([{ type: "line" }, { type: "bar", stacked: false }])("%j leaves them out, and says so", (chart) => {
  const { plot, notes } = draw({ ...chart, x: "name", series: "kind" }, NINE_KINDS);
  expect(plot).toHaveProperty("series.length", 7);
  expect(notes).toEqual(["Shows 7 of the 9 values of kind."]);
});

test("beyond its limit a pie sums the slices, and a bar chart leaves a note", () => {
  expect(draw({ type: "pie", x: "name", limit: 1 }, THREE_NAMES)).toMatchObject({
    plot: { labels: ["name 3", "All others"], series: [{ values: [3, 3] }] },
  });
  expect(draw({ type: "bar", x: "name", limit: 1 }, THREE_NAMES)).toMatchObject({
    plot: { labels: ["name 3"], series: [{ values: [3] }], horizontal: true },
    notes: ["Shows 1 of the 3 values of name."],
  });
});

test("dates stand on a time axis, where a missing one has no place", () => {
  const rows = ["1970-01-02", null].map((day) => [day, null, "1"]);
  expect(draw({ type: "line", x: "day" }, rows)).toMatchObject({
    plot: { scale: { type: "time", positions: [86_400_000] } },
    notes: ["Shows 1 of the 2 values of day."],
  });
});

test("a line with one date is drawn as bars side by side", () => {
  const rows = ["a", "b"].map((kind) => ["2015-08-01", kind, "1"]);
  const { plot } = draw({ type: "line", x: "day", series: "kind" }, rows);
  expect(plot).toMatchObject({ type: "bar", stacked: false, labels: ["2015-08-01"], scale: undefined });
});

test("a column's doubles are rounded alike, but never to zero, and its decimals not at all", () => {
  const shown = (type, cells) => textsOf(cells, { name: "n", type }, chartOf({ type: "table" }));
  expect(shown("double", ["1", "0.2692", "0.00004", null, "inf"])).toEqual(["1.000", "0.269", "0.00004", "", "inf"]);
  expect(shown("double", ["1234.5", "-0.333"])).toEqual(["1,234.50", "-0.33"]);
  expect(shown("decimal(30,3)", ["-9007199254740993.125"])).toEqual(["-9,007,199,254,740,993.125"]);
});

test("nothing is drawn without a finite value", () => {
  const rows = [null, "inf"].map((value) => ["a", null, value]);
  expect(draw({ type: "bar", x: "name" }, rows)).toBeUndefined();
});
