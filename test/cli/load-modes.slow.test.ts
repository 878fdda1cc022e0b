import { workspace } from "../workspace";

const { write, headwater } = workspace();

const COLUMNS = 'columns: { ref: string, name: string, amount: "decimal(12,2)", day: date }\nkey: [ref]';
const row = (ref: string) => `${ref},Shop,10.00,2024-01-31\n`;
const run = (feed: string) => headwater("run", feed, "--from", `drop/${feed}`, "--settle", "0", "--json");
const select = (sql: string) => JSON.parse(headwater("query", "--format", "json", sql).stdout).map(Object.values);

test("a row marked in an operation column deletes its key", () => {
  write(
    "feeds/changes.yaml",
    `name: changes\nsource: { path: / }\n${COLUMNS}\nload: { deleteWhen: { column: op, oneOf: [D] } }`,
  );
  write("drop/changes/1-full.csv", `ref,name,amount,day\n${row("B1")}${row("B2")}`);
  write("drop/changes/2-changes.csv", "op,ref,name,amount,day\nD,B2,,,\nU,B1,Shop 1b,11.00,2024-02-01\n");
  expect(JSON.parse(run("changes").stdout)).toMatchObject({ status: "done", rows_deleted: 1 });
  expect(select("SELECT ref, name FROM changes")).toEqual([["B1", "Shop 1b"]]);
});

test("a snapshot deletes the keys that it lacks, until it is retracted", () => {
  write("feeds/stores.yaml", `name: stores\nsource: { path: / }\n${COLUMNS}\nload: { mode: snapshot }`);
  write("drop/stores/stores_20240130.csv", `ref,name,amount,day\n${row("A1")}${row("A2")}${row("A3")}`);
  write("drop/stores/stores_20240131.csv", `ref,name,amount,day\n${row("A1")}${row("A2")}`);
  expect(JSON.parse(run("stores").stdout)).toMatchObject({ status: "done", rows_deleted: 1, rows_unchanged: 2 });
  expect(select("SELECT ref FROM stores ORDER BY 1")).toEqual([["A1"], ["A2"]]);

  expect(headwater("retract", "stores", "stores_20240131.csv", "--lake", "lake").status).toBe(0);
  expect(select("SELECT count(*) FROM stores")).toEqual([[3]]);

  write("drop/stores/next.csv", "ref\n");
  headwater("run", "stores", "--from", "drop/stores", "--settle", "0", "--only", "ingest");
  expect(JSON.parse(headwater("status", "stores", "--lake", "lake", "--json").stdout)).toMatchObject({
    loads: [{ state: "retracted" }, { state: "loaded" }],
    pending: ["next.csv"],
  });
});
