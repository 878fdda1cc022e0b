import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import type { FeedInput } from "../../spec/feed/schema";
import { tablesOf } from "../../spec/lake/tables";
import { dollarsPerText } from "../../spec/text/schema";

const COLUMNS = { id: "bigint", body: "string", stars: "int", shop: "string", sent: "date", score: "int" };

const feed = (settings: object) =>
  resolveFeed({ name: "f", source: { path: "/" }, columns: COLUMNS, key: ["id"], ...settings } as FeedInput);
const text = (settings: object = {}) => ({ text: { column: "body", ...settings } });
const exporting = (settings: object) => ({ exports: { out: settings } });
const VIEW_OF_TOPICS = { views: { topics: { columns: { one: "int" }, sql: "SELECT 1 AS one" } } };

test("text needs only its column", () => {
  expect(feed(text()).text).toEqual({ column: "body", language: "en", engine: "local", stopWords: [] });
});

test("the text tables start with the key, or else with the file and the row", () => {
  const phrases = (key: string[]) => tablesOf(feed({ ...text(), key })).phrases.columns.map(({ name }) => name);
  expect(phrases(["id", "sent"])).toEqual(["id", "sent", "phrase", "score", "hw_digest"]);
  expect(phrases([])).toEqual(["hw_file", "hw_row", "phrase", "score", "hw_digest"]);
});

test.each([
  [text({ column: "stars" }), /text\.column.*a string column/],
  [text({ language: "english" }), /text\.language/],
  [text({ terms: { by: "shoop" } }), /text\.terms\.by.*shop/],
  [text({ classify: { label: "body" } }), /text\.classify\.label.*the text itself/],
  [text({ rating: { column: "shop", negativeUpTo: 2, positiveFrom: 4 } }), /text\.rating\.column.*a numeric column/],
  [text({ rating: { column: "stars", negativeUpTo: 4, positiveFrom: 4 } }), /negativeUpTo.*Use less than 4/],
  [{ ...text(), key: ["score"] }, /key.*The text tables have a column of that name/],
  [text({ topics: { count: 1 } }), /text\.topics\.count/],
  [{ ...text({ topics: {} }), ...VIEW_OF_TOPICS }, /views\.topics.*A table has this name/],
  [text({ trial: { engine: "azure", share: 5 } }), /text\.trial\.share.*at most 1/],
  [
    { ...text({ trial: { engine: "azure" } }), columns: { body: "string", expected: "int" }, key: ["expected"] },
    /key.*The text tables have a column of that name/,
  ],
  [exporting({ partitionBy: ["sentiment"] }), /exports\.out\.partitionBy.*sentiment/],
  [exporting({ partitionBy: ["month(stars)"] }), /exports\.out\.partitionBy.*Use a date or timestamp column/],
  [exporting({ columns: ["id", "id"] }), /listed already/],
  [exporting({ columns: ["shop"], partitionBy: ["shop"] }), /Every column is a folder/],
  [exporting({ sample: 1.5 }), /exports\.out\.sample/],
  [{ ...text(), ...exporting({ partitionBy: ["lemmas"] }) }, /A list cannot name a folder/],
  [{ ...text(), ...exporting({ columns: ["predicted"] }) }, /exports\.out\.columns.*predicted/],
])("%j is a fault", (settings, message) => {
  expect(() => feed(settings)).toThrow(message);
});

test("the name of the topics table is taken only where a feed asks for topics", () => {
  const beside = (settings: object) =>
    loadFeeds([
      { name: "f", source: { path: "/" }, columns: COLUMNS, ...settings },
      { name: "f_topics", source: { path: "/" }, columns: COLUMNS },
    ] as FeedInput[]);
  expect(feed({ ...text(), ...VIEW_OF_TOPICS }).views).toHaveLength(1);
  expect(beside(text())).toHaveLength(2);
  expect(() => beside(text({ topics: {} }))).toThrow("the name f_topics is taken by the feed f");
});

test("an export may use the results of the analysis", () => {
  const out = { partitionBy: ["sentiment"], columns: ["id", "lemmas", "predicted"] };
  expect(feed({ ...text({ classify: { label: "shop" } }), ...exporting(out) }).exports).toEqual([
    {
      name: "out",
      format: "parquet",
      columns: out.columns,
      partitionBy: [{ transform: "identity", column: "sentiment" }],
    },
  ]);
});

test.each([
  ["local", 500, 0],
  ["comprehend", 140, 0.6],
  ["comprehend", 500, 1],
  ["azure", 500, 2],
  ["azure", 2000, 4],
] as const)("%s scores 1,000 texts of %d characters for $%d", (engine, characters, dollars) => {
  expect(1000 * dollarsPerText(engine, characters)).toBeCloseTo(dollars);
});
