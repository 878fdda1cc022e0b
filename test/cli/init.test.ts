import fc from "fast-check";
import { parse } from "yaml";
import { draftFeed } from "../../cli/init/draft";
import { feedName } from "../../cli/init/names";
import { resolveFeed } from "../../spec/feed/load";
import { headerKey } from "../../spec/names";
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

test("types, key, partition, text and a first view are guessed, and pass check", () => {
  const review = (n: number) => `"The kettle number ${n} arrived late, but it works very well and looks good."`;
  const line = (n: number) =>
    `${n},0${n},${n}.00,${n % 2 ? "yes" : "no"},1/${1 + (n % 28)}/2024,2024-02-01 10:00,${"AB"[n % 2]},${review(n)},,1`;
  const header = "Order ID,ZIP,Price,Paid?,Ordered on,updatedAt,Product type,Review,Unused,2024";
  const { yaml, feed } = init("Orders 2024-01.csv", `${header}\n${rows(line)}`);
  expect(feed).toMatchObject({
    name: "orders",
    source: { include: ["*.csv"] },
    format: { dateOrder: "mdy" },
    key: ["order_id"],
    latestBy: "updated_at",
    partitionBy: ["month(ordered_on)"],
    text: { column: "review", language: "en", terms: { by: "product_type" } },
    views: { by_product_type: { chart: { type: "bar" } }, per_day: { chart: { type: "line" } } },
  });
  expect(feed.columns).toEqual({
    order_id: "bigint",
    zip: "string",
    price: "double",
    paid: "boolean",
    ordered_on: "date",
    updated_at: "timestamp",
    product_type: "string",
    review: "string",
    unused: "string",
    column_2024: { type: "bigint", from: "2024" },
  });
  expect(yaml).toMatch(/key: \[order_id\] # guessed/);
  expect(headwater("check", "feed.yaml").status).toBe(0);
});

test("any headers and file name give a valid feed whose columns match them", () => {
  const header = fc.oneof(
    fc.constantFrom(
      "id",
      "ID",
      "hw_file",
      "null",
      "true",
      "a: b",
      "#",
      "%",
      "名前",
      "Größe",
      "column_2",
      "x\ny",
      "day",
    ),
    fc.string({ minLength: 1, unit: "grapheme" }).filter((text) => text.trim() === text),
  );
  const holds = (headers: string[], file: string) => {
    const column = { type: "string" as const, filled: 9, distinct: 3, meanWords: 0, days: 0, isCode: false };
    const columns = headers.map((header) => ({ ...column, header, language: null }));
    const feed = resolveFeed(parse(draftFeed(feedName(file), file, { rows: 9, malformed: 0, columns, format: {} })));
    const matched = feed.columns.map(({ name, from }) => headerKey(from[0] ?? name));
    expect(new Set(matched)).toEqual(new Set(headers.map(headerKey)));
  };
  fc.assert(fc.property(fc.array(header, { minLength: 1 }), fc.string(), holds), { seed: 1, numRuns: 300 });
});
