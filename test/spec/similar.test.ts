import { resolveFeed } from "../../spec/feed/load";
import type { FeedInput } from "../../spec/feed/schema";
import { stepsOf } from "../../spec/jobs/workflow";
import { tablesOf } from "../../spec/lake/tables";
import { viewsOf } from "../../spec/views/resolve";

const similar = { item: "product", by: "customer" };
const graph = { format: "neptune" };
const feed = (settings: object) =>
  resolveFeed({
    name: "f",
    source: { path: "/" },
    columns: { customer: "string", product: "int" },
    ...settings,
  } as FeedInput);
const steps = (settings: object) => stepsOf(feed(settings), { crawl: true }).map(({ name }) => name);

test("similar needs no text, and its table takes the item's type", () => {
  const columns = tablesOf(feed({ similar })).similar.columns.map(({ name, type }) => `${name} ${type}`);
  expect(columns).toEqual(["item int", "similar int", "rank int", "score double", "shared bigint"]);
  expect(viewsOf(feed({ similar })).map(({ name }) => name)).toEqual(["similar_items", "load_health"]);
  expect(steps({ similar })).toContain("enrich");
});

test("a graph alone gets no export crawler", () => {
  expect(steps({ similar, exports: { graph } })).not.toContain("export-crawler");
  expect(steps({ similar, exports: { graph, all: {} } })).toContain("export-crawler");
});

test("only a feed with similar gives up that name for a view", () => {
  const views = { similar: { columns: { n: "int" }, sql: "SELECT 1 AS n" } };
  expect(feed({ views }).views).toHaveLength(1);
  expect(() => feed({ similar, views })).toThrow(/views\.similar/);
});

test.each([
  [{ similar: { item: "product" } }, /similar\.by: found nothing/],
  [{ similar: { ...similar, item: "prodcut" } }, /similar\.item.*Did you mean product/],
  [{ similar: { ...similar, title: "name" } }, /similar\.title.*no such column/],
  [{ similar: { ...similar, by: "product" } }, /similar\.by.*the item itself/],
  [{ similar, columns: { customer: { type: "string", mask: "redact" }, product: "int" } }, /similar\.by.*mask: hash/],
  [{ exports: { graph } }, /exports\.graph\.format.*Add similar/],
  [{ similar, exports: { graph: { ...graph, sample: 0.5 } } }, /exports\.graph\.sample.*the whole graph/],
])("%j is a fault", (settings, message) => {
  expect(() => feed(settings)).toThrow(message);
});
