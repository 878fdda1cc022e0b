import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { rememberFeed } from "../../cli/local-lake";
import { queryEach, queryLake } from "../../cli/query/engine";
import { printable, renderTable } from "../../cli/terminal";
import { resolveFeed } from "../../spec/feed/load";
import { packagePath } from "../../spec/package";
import { workspace } from "../workspace";

const { folder, headwater } = workspace();
const lake = join(folder, "lake");
const query = (format: string, sql: string) => headwater("query", "--lake", lake, "--format", format, sql);

beforeAll(() => rememberFeed(lake, resolveFeed({ name: "sales", source: { path: "/" }, columns: { id: "bigint" } })));

const KINDS = `SELECT 9007199254740993 AS big, DECIMAL '12345678901234567890.12' AS money, 0.5 AS half, 1e0 / 0 AS far,
  true AS yes, DATE '2024-02-29' AS day, ARRAY['a'] AS list, NULL AS nothing, 7 AS big`;

test("JSON keeps every digit and every column", () => {
  expect(query("json", KINDS).stdout).toBe(`[
  {"big": 9007199254740993, "money": 12345678901234567890.12, "half": 0.5, "far": "Infinity", "yes": true, \
"day": "2024-02-29", "list": ["a"], "nothing": null, "big_1": 7}
]
`);
});

test("no rows are an empty array, or a header", () => {
  expect(query("json", "SELECT id FROM sales").stdout).toBe("[]\n");
  expect(query("csv", "SELECT id FROM sales").stdout).toBe("id\n");
});

test("a result that comes in many parts is whole and in order", () => {
  const rows = JSON.parse(query("json", "SELECT n FROM UNNEST(sequence(1, 50000)) t (n) ORDER BY n DESC").stdout);
  expect(rows.map(({ n }) => n).join()).toBe(Array.from({ length: 50_000 }, (_, at) => 50_000 - at).join());
});

test("a reader that stops early causes no error, and leaves no folder behind", () => {
  const args = [process.execPath, packagePath("bin/headwater.js"), "query", "--lake", lake, "--format", "csv", "-"];
  const input = "SELECT n FROM UNNEST(sequence(1, 500)) t (n), UNNEST(sequence(1, 1000)) u (m) ORDER BY m, n";
  const env = { ...process.env, TMPDIR: mkdtempSync(join(folder, "temp-")) };
  const done = spawnSync("sh", ["-c", '"$@" | head -2', "sh", ...args], { input, encoding: "utf8", env });
  expect([done.stdout, done.stderr, readdirSync(env.TMPDIR)]).toEqual(["n\n1\n", "", []]);
});

test("in CSV a formula stays text, a negative number stays a number, and null differs from empty", () => {
  const sql = `SELECT '=1+1' AS a, '@x' AS b, -1 AS c, 'say "hi",' || chr(10) AS d, '' AS e, NULL AS f`;
  expect(query("csv", sql).stdout).toBe(`a,b,c,d,e,f\n'=1+1,'@x,-1,"say ""hi"",\n","",\n`);
});

test("a table lines up wide characters, and spells out what a terminal would act on", () => {
  const sql = "SELECT * FROM (VALUES ('日本語', 5), (chr(27) || '[2J', 100)) t (word, n)";
  expect(query("table", sql).stdout).toBe("word         n\n---------  ---\n日本語       5\n\\u001b[2J  100\n");
  expect(printable("a\nb\u009b\u202e")).toBe("a\\nb\\u009b\\u202e");
  expect(renderTable([{ file: "a", rows: 10, note: null }])).toBe("file  rows  note\n----  ----  ----\na       10");
});

test("SHOW VIEWS and DESCRIBE tell what is there", async () => {
  expect(await queryLake(lake, "show views;")).toEqual([{ name: "sales_load_health", kind: "view" }]);
  expect(await queryLake(lake, "DESCRIBE sales")).toContainEqual({ name: "hw_extra", type: "map<string,string>" });
});

test("queryLake gives numbers where they are exact", async () => {
  const [row] = await queryLake(lake, KINDS.replace("7 AS big", "7 AS small"));
  expect(row).toMatchObject({ big: "9007199254740993", small: 7, half: 0.5, yes: true, list: ["a"], nothing: null });
});

test("a mistake exits with 2, a failure with 1, and neither prints a result", () => {
  const stderr = "There is no table or view sale. Did you mean sales?\n";
  expect(query("json", "SELECT * FROM sale")).toEqual({ status: 2, stdout: "", stderr });
  expect(query("csv", "SELECT CAST('x' AS date)")).toMatchObject({ status: 1, stdout: "" });
  expect(headwater("query", "--lake", "nowhere", "SELECT 1").status).toBe(2);
});

test("an untested construct is answered, with a warning that only the query command prints", async () => {
  const sql = "SELECT sinh(0) AS n";
  const stderr =
    "warning: The local engine may not answer as Athena does for the function sinh. Compare with --engine trino.\n";
  expect(query("csv", sql)).toEqual({ status: 0, stdout: "n\n0.0\n", stderr });
  expect(await queryEach(lake, [sql])).toEqual([{ columns: [{ name: "n", kind: "double" }], rows: [["0.0"]] }]);
});

test("--engine trino says which Java to install, before it downloads anything", () => {
  const args = [packagePath("bin/headwater.js"), "query", "--lake", lake, "--engine", "trino", "SELECT 1"];
  const env = { ...process.env, HEADWATER_TRINO_JAVA_HOME: folder };
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", env });
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Trino needs Java 25, which was not found in .*Temurin 25/);
});
