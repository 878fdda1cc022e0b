// What a deployment writes into the catalog, as the refresh function reads it before the feed's next run.
import { Catalog } from "../../functions/refresh/catalog";
import { declarationOn } from "../../infra/serving/athena-view";
import { resolveFeed } from "../../spec/feed/load";
import { tablesOf } from "../../spec/lake/tables";
import { definitionOf, viewsOf } from "../../spec/views/resolve";

const COLUMNS = { id: "bigint", body: "string", sold: "string", amount: "decimal(9,2)" };
const view = (sql: string) => ({ columns: { n: "bigint" }, sql });
const feed = (changes: object = {}) =>
  resolveFeed({ name: "sales", source: { path: "/" }, columns: COLUMNS, ...changes } as never);

/** The tables as Iceberg's Glue catalog lists them. */
const tablesMadeBy = (ran) =>
  Object.values(tablesOf(ran))
    .filter(Boolean)
    .map(({ name, columns }) => ({
      Name: name,
      StorageDescriptor: { Columns: columns.map((column) => ({ Name: column.name, Type: column.type })) },
    }));

/** Each view that waits, with the reason. */
function waiting(deployed, tables = tablesMadeBy(feed())) {
  const views = deployed.flatMap((each) => viewsOf(each).map((one) => ({ ...one, feed: each })));
  const entries = views.map((one) => ({
    Name: one.table,
    Parameters: declarationOn(one, one.feed),
    ViewOriginalText: `/* Presto View: ${btoa(JSON.stringify({ originalSql: definitionOf(one) }))} */`,
  }));
  const catalog = new Catalog([...tables, ...entries]);
  const reasons = views.map((one) => [one.table, catalog.awaitedRun(one.feed.name, one.table)?.reason]);
  return Object.fromEntries(reasons.filter(([, reason]) => reason));
}

test("a new column holds back the views that use it, directly or not, until the feed has run", () => {
  const edited = feed({
    columns: { ...COLUMNS, shop: "string" },
    views: {
      shops: view('SELECT count(DISTINCT shop) AS n FROM "Sales"'),
      above: view("SELECT n FROM sales_shops"),
      total: view("SELECT count(*) AS n FROM sales"),
    },
  });
  const reason = "The next run of sales adds the column shop to sales.";
  expect(waiting([edited])).toEqual({ sales_shops: reason, sales_above: reason });
  expect(waiting([edited], tablesMadeBy(edited))).toEqual({});
});

test("so does a new type", () => {
  const views = { years: view("SELECT year(sold) AS n FROM sales"), sum: view("SELECT sum(amount) AS n FROM sales") };
  expect(waiting([feed({ columns: { ...COLUMNS, sold: "date" }, views })])).toEqual({
    sales_years: "The next run of sales changes sales.sold to date.",
  });
});

test("adding text holds back the text views alone", () => {
  const edited = feed({ text: { column: "body" } });
  expect(Object.keys(waiting([edited]))).toEqual([
    "sales_sentiment_share",
    "sales_sentiment_over_time",
    "sales_top_phrases",
  ]);
  expect(waiting([edited], tablesMadeBy(edited))).toEqual({});
});

test("a view waits for another feed whose table it reads, but not for one whose name it merely uses", () => {
  const views = {
    joined: view("SELECT count(*) AS n FROM sales JOIN shops USING (id)"),
    named: view("SELECT count(*) AS n FROM (SELECT id AS shops FROM sales)"),
  };
  expect(waiting([feed({ views }), feed({ name: "shops" })])).toEqual({
    sales_joined: "The next run of shops creates the table shops.",
    shops_load_health: "The feed shops has not run yet.",
  });
});

test("a view that no run would mend does not wait, so that its failure alerts", () => {
  const views = { table: view("SELECT n FROM absent"), column: view("SELECT absent AS n FROM sales") };
  expect(waiting([feed({ views })])).toEqual({});
});

test("a column that the table only used to have is missing, and an entry without columns holds nothing back", () => {
  const deployed = [feed({ views: { ids: view("SELECT id AS n FROM sales") } })];
  const [main, ...others] = tablesMadeBy(feed());
  Object.assign(main.StorageDescriptor.Columns[0], { Parameters: { "iceberg.field.current": "false" } });
  expect(Object.keys(waiting(deployed, [main, ...others]))).toEqual(["sales_ids"]);
  expect(waiting(deployed, [{ Name: "sales" }, ...others] as never)).toEqual({});
});
