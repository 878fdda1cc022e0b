import { personalRemark } from "../../cli/init/personal";
import { resolveFeed } from "../../spec/feed/load";
import { tablesOf } from "../../spec/lake/tables";

const feed = (value: object, rest: object = {}) =>
  resolveFeed({ name: "f", source: { path: "/" }, columns: { id: "int", value }, ...rest });

test("a hashed column is a string in every table, and a redacted one keeps its type", () => {
  const columns = { value: { type: "bigint", min: 1, mask: "hash" }, born: { type: "date", mask: "redact" } };
  const rest = { columns: { ...columns, body: "string" }, key: ["value"], text: { column: "body" } };
  const { main, text } = tablesOf(feed({}, rest));
  expect(main.columns.slice(0, 2).map(({ type }) => type)).toEqual(["string", "date"]);
  expect(text?.columns[0]).toEqual({ name: "value", type: "string" });
});

const SSN = { type: "string", at: "1-9", mask: "hash" };

test("a column may keep a part of a masked one", () => {
  expect(feed({}, { columns: { ssn: SSN, last_four: { type: "string", at: "6-9" } } }).columns).toHaveLength(2);
});

test.each([
  [{ type: "string", mask: "sha" }, {}, /Use hash, redact, or a list/],
  [{ type: "string", mask: ["name"] }, {}, /email, phone, card, iban, ssn/],
  [{ type: "int", mask: ["phone"] }, {}, /A list searches a string column/],
  [{ type: "string", mask: "redact" }, { key: ["value"] }, /always null/],
  [{ type: "string", mask: ["email"] }, { key: ["value"] }, /different values can become one/],
  [{ type: "date", mask: "hash" }, { key: ["id"], latestBy: "value" }, /only its hash/],
  [{ type: "date", mask: "hash" }, { partitionBy: ["month(value)"] }, /Its type is string/],
  [{ type: "date", mask: "redact" }, { partitionBy: ["month(value)"] }, /always null/],
  [{ type: "string", mask: "hash" }, { text: { column: "value" } }, /only its hash/],
  [{ type: "string", mask: "hash", fromPath: "(.*)/" }, {}, /which hw_file shows/],
  [{}, { columns: { user: "string", email: { type: "string", from: "user.email", mask: "hash" } } }, /contains the/],
  [{}, { columns: { line: { type: "string", at: "1-80" }, ssn: SSN } }, /contains the masked column ssn/],
])("%j with %j is refused", (column, rest, message) => {
  expect(() => feed(column, rest)).toThrow(message);
});

test.each([
  ["contact", { personal: { email: 1 } }, /e-mail addresses; consider mask: hash/],
  ["body", { personal: { phone: 0.01 }, meanWords: 40 }, /phone numbers in it; consider mask: \[email/],
  ["date_of_birth", { type: "date" as const }, /by its name/],
  ["last_name", {}, /by its name/],
  ["product_name", {}, /^$/],
  ["email_verified", { type: "boolean" as const }, /^$/],
])("init's remark on the column %s", (name, found, remark) => {
  const column = { header: name, type: "string" as const, filled: 9, distinct: 9, meanWords: 0, days: 0 };
  expect(personalRemark({ ...column, name, isCode: false, language: null, ...found }) ?? "").toMatch(remark);
});
