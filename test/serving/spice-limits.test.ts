import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import { packagePath } from "../../spec/package";
import { viewsOf } from "../../spec/views/resolve";
import { isHeldAsText, spiceWarnings } from "../../spec/views/spice";

const EXAMPLES = loadFeeds([packagePath("feeds")]).map(({ feed }) => feed);

function warningsFor(columns: object, select: string, chart?: object) {
  const feed = resolveFeed({
    name: "posts",
    source: { path: "/" },
    columns: { post: "bigint", author_id: "bigint", body: "string" },
    key: ["post"],
    text: { column: "body" },
    views: { v: { columns, sql: `SELECT ${select} FROM posts`, ...(chart && { chart }) } },
  } as never);
  return spiceWarnings(feed).map(({ path, message }) => `${path.join(".")}: ${message}`);
}

test.each([
  [{ post: "bigint" }, "post", "views.v.columns.post: QuickSight shows an integer above 2^53"],
  [{ number: "bigint" }, 'p."post" AS "number"', "above 2^53"],
  [{ total: "decimal(38,2)" }, "1 AS total", 'as "decimal(16,2)"'],
  [{ total: "decimal(15,0)" }, "1 AS total", 'as "decimal(14,0)"'],
  [{ rate: "decimal(9,6)" }, "1 AS rate", 'as "decimal(7,4)"'],
  [{ body: "string" }, "body", "Select substr(body, 1, 2000) AS body."],
  [{ body: "string" }, "*", "2,047 characters"],
  [{ story: "string" }, "body as story", "Select substr(body, 1, 2000) AS story."],
])("%j from %s is warned of", (columns, select, warning) => {
  expect(warningsFor(columns, select)).toEqual([expect.stringContaining(warning)]);
});

test.each([
  [{ author_id: "bigint" }, "author_id"],
  [{ post: "string" }, "CAST(post AS varchar) AS post"],
  [{ posts: "bigint" }, "count(post) AS posts"],
  [{ total: "decimal(18,4)" }, "1 AS total"],
  [{ body: "string" }, "substr(body, 1, 2000) AS body"],
])("%j from %s survives SPICE", (columns, select) => {
  expect(warningsFor(columns, select)).toEqual([]);
});

test("an id that the chart sorts by stays a number, and so is warned of", () => {
  const chart = { type: "table", orderBy: ["author_id"] };
  expect(warningsFor({ author_id: "bigint" }, "author_id", chart)).toEqual([expect.stringContaining("above 2^53")]);
});

test("the example feeds get no warning, and the key of their doubted labels is text", () => {
  expect(EXAMPLES.flatMap(spiceWarnings)).toEqual([]);
  const doubted = EXAMPLES.flatMap(viewsOf).find(({ table }) => table === "complaints_doubted_labels");
  expect(doubted.columns.filter((column) => isHeldAsText(doubted, column))).toEqual([
    { name: "complaint_id", type: "bigint" },
  ]);
});

test("a built-in view holds the feed's key as text whatever its name, since nobody can edit its SQL", () => {
  const columns = { post: "bigint", topic: "string", body: "string" };
  const text = { column: "body", classify: { label: "topic" } };
  const feed = resolveFeed({ name: "posts", source: { path: "/" }, columns, key: ["post"], text } as never);
  const doubted = viewsOf(feed).find(({ name }) => name === "doubted_labels");
  expect([isHeldAsText(doubted, doubted.columns[0]), spiceWarnings(feed)]).toEqual([true, []]);
});
