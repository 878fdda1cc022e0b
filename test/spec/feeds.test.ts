import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { parse } from "yaml";
import { feedJsonSchema } from "../../spec/feed/json-schema";
import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import type { FeedInput } from "../../spec/feed/schema";
import { jobSettings } from "../../spec/jobs/settings";
import { stagesOf } from "../../spec/lake/layout";
import { tablesOf } from "../../spec/lake/tables";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const { folder, write } = workspace();
const MINIMAL = { name: "f", source: { path: "/out" }, columns: { id: "bigint", day: "date" } } satisfies FeedInput;

function faultsIn(files: Record<string, string>): string[] {
  for (const [name, text] of Object.entries(files)) write(name, text);
  try {
    loadFeeds(Object.keys(files).map((name) => join(folder, name)));
  } catch (error) {
    return (error as Error).message.replaceAll(`${folder}/`, "").split("\n");
  }
  return [];
}

test("a wrong feed gets all its faults at once, each with line, value and remedy", () => {
  const yaml = `name: My Feed
source:
  path: /out
  inclde: ["*.csv"]
format: { dateOrder: ydm }
columns:
  id: integr
  day: { type: date, min: yesterday }
  hw_x: string
  day_: string
key: [idd]
partitionBy: [month(hw_x)]
maxRejectRate: 10
`;
  expect(faultsIn({ "f.yaml": yaml })).toEqual([
    expect.stringMatching(/^f.yaml:1: name: found "My Feed". Use lower-case letters/),
    "f.yaml:4: source.inclde: unknown key. Did you mean include?",
    expect.stringMatching(/^f.yaml:5: format.dateOrder: found "ydm". .*(mdy|ymd)/),
    expect.stringMatching(/^f.yaml:7: columns.id: found "integr". Use one of: string, int/),
    'f.yaml:8: columns.day.min: found "yesterday". Use a value of type date, as 2024-01-31.',
    expect.stringMatching(/^f.yaml:9: columns.hw_x: found "hw_x". The prefix hw_ is Headwater's/),
    'f.yaml:10: columns.day_: found "day_". Another column matches the same header. Rename one.',
    'f.yaml:11: key[0]: found "idd". There is no such column. Did you mean id?',
    'f.yaml:12: partitionBy[0]: found "hw_x". Its type is string. Use a date or timestamp column.',
    "f.yaml:13: maxRejectRate: found 10. Use at most 1.",
  ]);
});

test.each([
  ["", /f.yaml:1: found null. Use a mapping/],
  ["name: f\nname: g\n", /f.yaml:2: not valid YAML/],
  ["name: f\nsource: {path: /, include: [*.csv]}\n", /not valid YAML.*in quotes/],
  ["name: f\ncolumns: {a: int}\n", /source: found nothing. Set it to a mapping/],
  ["name: f\nsource: {path: /}\ncolumns: {a: int}\nlatestBy: a\n", /f.yaml:4: latestBy.*Set key too/],
  ["name: f\nsource: {path: /}\ncolumns: {a: double}\nkey: [a]\n", /an exact type/],
  ["name: f\nsource: {path: /}\ncolumns: {a: {type: string, pattern: '(?=x)'}}\n", /without look-around/],
  ["name: f\nsource: {path: /}\nformat: {timezone: Chicago}\ncolumns: {a: int}\n", /Use an IANA name/],
])("%j is refused", (yaml, message) => {
  expect(faultsIn({ "f.yaml": yaml }).join("\n")).toMatch(message);
});

test("names collide across feeds", () => {
  const feed = (name: string) => `name: ${name}\nsource: {path: /}\ncolumns: {a: int}\n`;
  expect(faultsIn({ "a.yaml": feed("sales"), "b.yaml": feed("sales_rejects") })).toEqual([
    "b.yaml:1: name: the name sales_rejects is taken by the feed sales. Rename one.",
  ]);
});

test.each([
  ["utf8", "\ufeff"],
  ["utf16le", "\ufeff"],
] as const)("a feed saved as %s with Windows line ends loads", (encoding, mark) => {
  const file = join(folder, "saved.yaml");
  writeFileSync(file, `${mark}name: f\r\nsource: {path: /é}\r\ncolumns: {a: int}\r\n`, encoding);
  expect(loadFeeds([file])[0].feed.source.path).toBe("/é");
});

test("a minimal feed gets its defaults, its stages and the contract's tables", () => {
  const feed = resolveFeed(MINIMAL);
  expect(feed).toMatchObject({ key: [], maxRejectRate: 0.1, format: { header: true, timezone: "UTC" } });
  expect(stagesOf(feed)).toEqual(["ingest", "curate"]);
  const { main, rejects, loads } = tablesOf(feed);
  const names = (table: typeof main) => table.columns.map(({ name }) => name).join(" ");
  expect(names(main)).toBe("id day hw_file hw_row hw_batch hw_delivery hw_extra");
  expect(names(rejects)).toMatch(/^hw_file hw_row reason raw /);
  expect(names(loads)).toMatch(/^hw_file status rows_read rows_loaded rows_superseded rows_rejected message /);
});

test("only a change in how files are read gives held files another try", () => {
  const digest = (change: Partial<FeedInput>) =>
    jobSettings(resolveFeed({ ...MINIMAL, ...change }), { lake: "", engine: { name: "local" } }).feedDigest;
  expect(digest({ description: "new", source: { path: "/elsewhere" } })).toBe(digest({}));
  expect(digest({ format: { dateOrder: "dmy" } })).not.toBe(digest({}));
  expect(digest({ maxRejectRate: 0.5 })).not.toBe(digest({}));
});

test("the JSON Schema takes the example feeds, and refuses a misspelling", () => {
  const isValid = new Ajv({ strict: false }).compile(JSON.parse(feedJsonSchema()));
  const examples = readdirSync(packagePath("feeds")).filter((name) => name.endsWith(".yaml"));
  expect(examples).toContain("crimes.yaml");
  expect(examples.map((name) => isValid(parse(readFileSync(packagePath("feeds", name), "utf8"))))).toEqual(
    examples.map(() => true),
  );
  expect(isValid({ ...MINIMAL, keys: ["id"] })).toBe(false);
  expect(isValid({ ...MINIMAL, columns: { id: "integer" } })).toBe(false);
});
