import { parse } from "yaml";
import { workspace } from "../workspace";

const { write, headwater } = workspace();

function init(name: string, text: string | Buffer) {
  write(name, text as string);
  const { status, stdout, stderr } = headwater("init", name);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  write("feed.yaml", stdout);
  return { yaml: stdout, feed: parse(stdout) };
}

const rows = (line: (n: number) => string): string => Array.from({ length: 120 }, (_, n) => line(n + 1)).join("\n");

test("what a run would not guess is set, and marked as a guess", () => {
  const { yaml } = init("a.csv", Buffer.from("Tag;Betrag;Ort\n01.02.2024;1.234;Dvo\xf8\xe1k\n", "latin1"));
  expect(yaml).toMatch(/encoding: \S+ # guessed/);
  expect(yaml).toMatch(/decimal: "," # guessed/);
  expect(yaml).toMatch(/dateOrder: dmy # guessed/);
});

test("a file without a header", () => {
  const { feed } = init("a.csv", '"5","Great"\n"1","Poor"\n');
  expect(feed).toMatchObject({ format: { header: false }, columns: { column_1: "bigint", column_2: "string" } });
});

test("a value far down decides the type, and a repeated id is no key", () => {
  const { feed } = init(
    "a.jsonl",
    `${rows((n) => `{"id": ${n}, "n": 1}`)
      .concat("\n")
      .repeat(50)}{"id": 1, "n": "x"}`,
  );
  expect([feed.columns, feed.key]).toEqual([{ id: "bigint", n: "string" }, undefined]);
});

test.each([
  ["absent.csv", undefined, 2, /is not a file/],
  ["empty.csv", "", 1, /has no columns/],
  ["a.pdf", "%PDF-1.7", 1, /The PDF is truncated/],
])("%s is refused", (name, text, status, message) => {
  if (text !== undefined) write(name, text);
  expect(headwater("init", name)).toEqual({ status, stdout: "", stderr: expect.stringMatching(message) });
});

const line = (n: number, separator = ","): string => [`A${n}`, `Shop ${n}`, `${n}.50`].join(separator);
const lines = (separator = ","): string => [1, 2, 3].map((n) => `${line(n, separator)}\n`).join("");
const records = [1, 2, 3].map((n) => ({ ref: `A${n}`, name: `Shop ${n}`, sum: n + 0.5 }));
const expected = records.map((record) => Object.values(record));

test.each([
  ["units and a total", `ref,name,sum\ncode,text,EUR\n${lines()}Total,,7.50\n`, { skipAfterHeader: 1 }],
  ["subtotals", `ref,name,sum\n${lines()}Subtotal,,7.50\nTotal,,7.50\n`, { ignore: expect.any(Array) }],
  [
    "header and trailer records",
    `HDR|ORDERS|20240131\n${lines("|")}TRL|ORDERS|3\n`,
    { header: false, ignore: ["^HDR"], trailer: "^TRL\\|ORDERS\\|(?P<rows>\\d+)" },
  ],
  ["a rare separator", `ref~name~sum\n${lines("~")}`, { separator: "~" }],
  ["a separator after each line", lines("|").replaceAll("\n", "|\n"), { header: false }],
  ["fixed width", `ref   name        sum\n${lines("    ")}`, undefined],
  ["several arrays", JSON.stringify({ a: records.slice(0, 1), b: records.slice(1) }), { rows: ["a", "b"] }],
  [
    "XML",
    `<all>${records.map(({ ref, name, sum }) => `<row ref="${ref}"><name>${name}</name><sum>${sum}</sum></row>`).join("")}</all>`,
    { rows: "all.row" },
  ],
])("the draft for %s loads it with no edit", (_, text, format) => {
  expect(init("sample.txt", text).feed.format).toEqual(format);
  const { status, stdout } = headwater("read", "feed.yaml", "sample.txt", "--json");
  const { rows, rows_rejected } = JSON.parse(stdout);
  expect({ status, rows_rejected }).toEqual({ status: 0, rows_rejected: 0 });
  expect(rows.map(Object.values)).toEqual(expected.map((row) => [...row, null]));
});
