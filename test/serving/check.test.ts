import { resolveFeed } from "../../spec/feed/load";
import { packagePath } from "../../spec/package";
import { viewsOf } from "../../spec/views/resolve";
import { workspace } from "../workspace";

const { write, headwater } = workspace();
const feed = (name: string, rest: string) => `name: ${name}\nsource: { path: /in }\n${rest}`;

test("the example feeds pass", () => {
  const { status, stdout, stderr } = headwater("check", packagePath("feeds"));
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout.match(/^\w+(?=: valid)/gm)).toEqual([
    "complaints",
    "crimes",
    "letters",
    "mentions",
    "reviews",
    "tweets",
  ]);
});

test("the built-in views suit feeds without a key or a date, and with awkward names", () => {
  const text = (column: string, group: string) =>
    `text: { column: ${column}, terms: { by: ${group} }, trial: { engine: azure }, classify: { label: ${group} } }`;
  write("odd/a.yaml", feed("order", `columns: { select: string, group: int }\n${text("select", "group")}`));
  write(
    "odd/b.yaml",
    feed("table", `columns: { end: timestamp, label: string, terms: string }\nkey: [label]\n${text("label", "terms")}`),
  );
  write(
    "odd/c.yaml",
    feed("daily", `columns: { place: date, words: string }\nkey: [place]\n${text("words", "place")}`),
  );
  write(
    "odd/d.yaml",
    feed("ranked", "columns: { value: double, id: int, title: date }\nsimilar: { item: id, by: value, title: title }"),
  );
  write("odd/e.yaml", feed("counted", "columns: { name: string }\ntext: { column: name, topics: {} }"));
  expect(headwater("check", "odd")).toMatchObject({ status: 0, stderr: "" });
});

test("every view's faults come at once, each with its line", () => {
  const views = `columns: { id: bigint, price: double }
views:
  typo:
    columns: { total: double }
    sql: SELECT sum(prise) AS total FROM sales
  foreign:
    columns: { total: double }
    sql: SELECT ifnull(price, 0) AS total FROM sales
  mistyped:
    columns:
      mean: bigint
    sql: SELECT avg(price) AS mean FROM sales
`;
  write("sales.yaml", feed("sales", views));
  const { status, stderr } = headwater("check", "sales.yaml");
  expect(status).toBe(2);
  expect(stderr.trimEnd().split("\n")).toEqual([
    "sales.yaml:7: views.typo.sql: There is no column prise. Did you mean price?",
    "sales.yaml:10: views.foreign.sql: Athena has no function ifnull. Use coalesce.",
    "sales.yaml:13: views.mistyped.columns.mean: It is declared bigint, but the SQL gives double. Declare double, or CAST it in the SQL.",
  ]);
});

test("a view in its own file may use the tables and views of the feed beside it", () => {
  write("feeds/shops.yaml", feed("shops", "columns: { id: int }"));
  write(
    "feeds/stock.yaml",
    feed("stock", "columns: { shop: int }\nviews: { n: { columns: { n: bigint }, sql: sql/n.sql } }"),
  );
  write(
    "feeds/sql/n.sql",
    "SELECT count(*) AS n FROM stock JOIN shops ON shop = id, shops_load_health; -- All of it.\n",
  );
  expect(headwater("check", "stock")).toEqual({ status: 0, stdout: "stock: valid, with 2 views\n", stderr: "" });
});

test("warnings have their line, and do not fail the check", () => {
  const views = `columns: { id: bigint }
views:
  rough:
    columns: { total: "decimal(38,2)" }
    sql: SELECT approx_distinct(id) AS total FROM doubts
`;
  write("doubts/doubts.yaml", feed("doubts", views));
  const { status, stdout, stderr } = headwater("check", "doubts");
  expect([status, stdout]).toEqual([0, "doubts: valid, with 2 views\n"]);
  expect(stderr.trimEnd().split("\n")).toEqual([
    expect.stringMatching(/^warning: doubts\/doubts.yaml:7: views.rough.sql: .*approx_distinct.*--engine trino/),
    expect.stringMatching(/^warning: .*SPICE holds 14 digits/),
  ]);
});

describe("a chart", () => {
  const columns = { name: "string", note: "string", n: "bigint" };
  const withView = (settings: object, name = "v", feedName = "f") =>
    resolveFeed({
      name: feedName,
      source: { path: "/" },
      columns,
      views: { [name]: { columns, sql: "SELECT 1", ...settings } },
    } as never);

  test.each([
    [{ chart: { type: "bar", x: "name" } }, "chart.y: found nothing. Set it to one of the columns."],
    [{ chart: { type: "bar", x: "nam", y: "n" } }, "Did you mean name?"],
    [{ chart: { type: "line", x: "n", y: "name" } }, "Its type is string. Use a numeric column."],
    [{ chart: { type: "map", x: "name", y: "n" } }, "Its type is string. Use a numeric column."],
    [{ chart: { type: "pie", x: "name", y: "n", series: "note" } }, "A pie chart has no use for it."],
    [{ chart: { type: "bar", x: "name", y: "n", series: "name" } }, "It is x already."],
    [{ chart: { type: "bar", x: "name", y: "n", orderBy: ["note desc"] } }, "Use x, a number or a date."],
    [{ chart: { type: "bar", x: "name", y: "n", orderBy: ["n", "name"] } }, "Only a table is ordered by several"],
    [{ geo: { n: "city" } }, "Use a string column."],
  ])("%j is refused", (settings, message) => {
    expect(() => withView(settings)).toThrow(message);
  });

  test.each([
    ["rejects", "A table has this name."],
    ["v".repeat(44), "it is over 64 characters"],
  ])("of a view called %s is refused", (name, message) => {
    expect(() => withView({}, name, "f".repeat(20))).toThrow(message);
  });

  test("of a view with a built-in one's name replaces it", () => {
    expect(viewsOf(withView({}, "load_health"))).toMatchObject([{ table: "f_load_health", sql: "SELECT 1" }]);
  });
});
